#include "platforms/common/DeviceBeads.h"

#include "api/Errors.h"

#include <cstring>
#include <limits>

using namespace OpenMM;

namespace dpde {

DeviceBeads::DeviceBeads(ComputeContext& device, const Beads& beads)
    : size(beads.size()), areParticles(beads.areParticles()), members(device, beads), device(device) {
    assign(device, inverseMasses, beads.inverseMass, Precision::mixed(device), "dpdeInverseMasses");
    for (int field = 0; field < NumFields; field++)
        setField(static_cast<Field>(field), std::vector<double>(field == InternalEnergyField ? size : 0, 0));
}

std::vector<double> DeviceBeads::getField(Field field) const {
    return isEmpty[field] ? std::vector<double>() : downloadNumbers(fields[field]);
}

void DeviceBeads::setField(Field field, std::vector<double> values) {
    const Precision mixed = Precision::mixed(device);
    if (!mixed.isDouble)
        for (double& value : values) {
            if (std::abs(value) > std::numeric_limits<float>::max())
                throw InvalidValue(text("The ", FieldFormats[field].attribute, " ", value, " is too large for single ",
                                        "precision. Set the platform's Precision to double."));
            if (value > 0) // it must not round to zero
                value = std::max<double>(value, std::numeric_limits<float>::min());
        }
    assign(device, fields[field], values, mixed, text("dpde", FieldFormats[field].name));
    isEmpty[field] = values.empty();
}

void DeviceBeads::setModel(std::shared_ptr<const Model> newModel) {
    if (!model || model->beadClass != newModel->beadClass)
        assign(device, classes, newModel->beadClass, "dpdeClasses");
    model = std::move(newModel);
    withLayouts(device, [&](auto layouts) {
        typename decltype(layouts)::SweepSettings copy;
        std::memset(&copy, 0, sizeof(copy));
#define COPY_SCALAR(Type, name) copy.name = model->name;
        DPDE_SCHEME(COPY_SCALAR)
#undef COPY_SCALAR
        copy.hasEinstein = model->hasEinstein;
        copy.hasReservoirs = model->hasReservoirs;
        copy.hasTables = !model->tables.empty();
        copy.guessShift = model->tables.guessShift;
        copy.guessBase = model->tables.guessBase;
        copy.guessesPerTable = model->tables.guessesPerTable;
        copy.numClasses = model->numClasses;
        copy.isSparse = model->pairs.isSparse();
        tables.add(model->tables.segments); // these two come first, so that their addresses take no registers
        tables.add(model->tables.guesses);
        copy.pairRows = tables.add(model->pairs.rows);
        copy.eosRows = tables.add(model->eosRows);
        copy.partners = tables.add(model->pairs.partners);
        copy.classTables = tables.add(model->classTable);
        copy.hasMixtures = !model->beadEos.knotRows.empty();
        copy.rowsPerBead = model->beadEos.rowsPerBead;
        copy.knotRows = tables.add(model->beadEos.knotRows);
        copy.records = tables.add(std::vector<double>(std::size_t{4} * copy.rowsPerBead * device.getNumAtoms(), 0));
        settings.set(device, copy, "dpdeSweepSettings");
    });
    tables.upload(device, "dpdeModel");
}

} // namespace dpde
