// One binding for every kind of DrivingForce.

#include "openmm/integrator/DPDEIntegrator.h"
#include "openmm/stages/DrivingForce.h"
#include "python/Binding.h"

#include <openmm/Context.h>

using OpenMM::Context;

namespace dpde {

void bindDrivingForces(nb::module_& module) {
    using Self = DrivingForce;
    nb::class_<Self> bound(module, "DrivingForce");
    withAddresses<OpenMM::Force>(bound)
        .def_static("xml",
                    [](const std::string& kind, const Self::Properties& properties) {
                        OpenMM::SerializationNode node;
                        for (const auto& [name, value] : properties)
                            node.setStringProperty(name, value);
                        const std::unique_ptr<Self> force(
                            static_cast<Self*>(OpenMM::SerializationProxy::getProxy(kind).deserialize(node)));
                        return toXml(*force, "Force");
                    })
        .def_prop_ro("kind", [](const Self& force) { return classOf(force); })
        .def_prop_rw("properties", &Self::getProperties, &Self::setProperties)
        .def("updateParametersInContext",
             [](const Self& force, std::uintptr_t context) {
                 force.updateParametersInContext(*objectAt<Context>(context));
             })
        .def("getArray", [](const Self& force, std::uintptr_t address, const std::string& name) {
            Context& context = *objectAt<Context>(address);
            const std::string prefix = force.getPrefix(context.getSystem());
            const Run& run = findIntegrators<DPDEIntegrator>(context.getIntegrator()).at(0)->getRun();
            return toArray(run.getRecord().arrays.getArray<double>(prefix + name));
        });
}

} // namespace dpde
