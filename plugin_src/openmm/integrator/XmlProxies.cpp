#include "openmm/integrator/XmlProxies.h"

#include "openmm/forces/AllForces.h"
#include "openmm/integrator/IntegratorXml.h"
#include "openmm/stages/ConstantEnthalpyBarostat.h"
#include <openmm/serialization/SerializationProxy.h>

using namespace OpenMM;

namespace dpde {
namespace {

struct IntegratorProxy : SerializationProxy {
    IntegratorProxy() : SerializationProxy("DPDEIntegrator") {}

    void serialize(const void* object, SerializationNode& node) const override {
        writeIntegrator(*static_cast<const DPDEIntegrator*>(object), node);
    }
    void* deserialize(const SerializationNode& node) const override { return readIntegrator(node).release(); }
};

template <class Class> struct ForceProxy : SerializationProxy {
    ForceProxy() : SerializationProxy(Class::ForceName) {}

    void serialize(const void* object, SerializationNode& node) const override {
        static_cast<const Class*>(object)->write(node);
    }
    void* deserialize(const SerializationNode& node) const override {
        Class::requireReadable(Class::ForceName, node);
        auto force = std::make_unique<Class>(node);
        force->read(node);
        return force.release();
    }
};

template <class Class, class Proxy = ForceProxy<Class>> void registerProxy() {
    static const Proxy proxy;
    SerializationProxy::registerProxy(typeid(Class), &proxy);
}

template <class... Classes> void registerForces(ClassList<Classes...> /*classes*/) { (registerProxy<Classes>(), ...); }

} // namespace

void registerXmlProxies() {
    registerProxy<DPDEIntegrator, IntegratorProxy>();
    registerForces(AllForces());
    registerProxy<ConstantEnthalpyBarostat>();
    registerProxy<Hugoniostat>();
}

} // namespace dpde
