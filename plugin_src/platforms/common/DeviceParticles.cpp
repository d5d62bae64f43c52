#include "platforms/common/DeviceParticles.h"

#include "platforms/common/DeviceDeformationKernel.h"
#include "platforms/common/DeviceDriveKernel.h"
#include "platforms/common/DeviceEnergyKernel.h"
#include "platforms/common/DeviceReactionKernel.h"
#include "platforms/common/DeviceSweepKernel.h"
#include "platforms/common/DeviceThermalPressureKernel.h"
#include "platforms/common/DeviceVerletKernel.h"
#include "platforms/common/DeviceWallKernel.h"

#include <limits>

using namespace OpenMM;

namespace dpde {
namespace {

/** The length of a work item's private arrays. There are few lengths, so that a driver's cache serves many models. */
int roomFor(int count) { return count <= 4 ? 4 : count <= 16 ? 16 : 64; }

} // namespace

std::unique_ptr<StepKernel> DeviceParticles::createKernel(const std::string& name) {
    const ContextSelector selector(device);
    return createOneOf<DeviceVerletKernel, DeviceSweepKernel, DeviceDeformationKernel, DeviceEnergyKernel,
                       DeviceWallKernel, DeviceDriveKernel, DeviceThermalPressureKernel, DeviceReactionKernel>(name,
                                                                                                               *this);
}

PlatformTraits DeviceParticles::initialize(const Beads& beads) {
    device.initializeContexts();
    const ContextSelector selector(device);
    size = beads.size();
    members = std::make_unique<DeviceMembers>(device, beads);
    assign(device, inverseMasses, beads.inverseMass, services->mixed, "dpdeInverseMasses");
    const std::size_t numWalls = std::count(beads.inverseMass.begin(), beads.inverseMass.end(), 0.0);
    assign(device, wallImpulses, std::vector<double>(3 * numWalls, 0), services->mixed, "dpdeWallImpulses");
    for (int field = 0; field < NumFields; field++)
        setField(static_cast<Field>(field), std::vector<double>(field == InternalEnergyField ? size : 0, 0));

    PlatformTraits traits;
    traits.runsAhead = traits.sumsForcesInFixedPoint = true;
    traits.wrapsPositions = device.getNonbondedUtilities().getUsePeriodic();
    if (!services->mixed.isDouble)
        traits.energyResolution = 1e-6;
    else if (device.getUseMixedPrecision() && context.getSystem().getNumForces() > 0)
        traits.energyResolution = 1e-7; // two evaluations of one potential energy may round their terms differently
    return traits;
}

std::vector<double> DeviceParticles::getField(Field field) {
    const ContextSelector selector(device);
    return isEmpty[field] ? std::vector<double>() : downloadNumbers(fields[field]);
}

void DeviceParticles::setField(Field field, const std::vector<double>& values) {
    const ContextSelector selector(device);
    std::vector<double> rounded = values;
    if (!services->mixed.isDouble && field < NumStoredFields)
        for (double& value : rounded) {
            if (std::abs(value) > std::numeric_limits<float>::max())
                throw InvalidValue(text("The ", FieldFormats[field].attribute, " ", value, " is too large for single ",
                                        "precision. Set the platform's Precision to double."));
            if (value > 0) // it must not round to zero
                value = std::max<double>(value, std::numeric_limits<float>::min());
        }
    assign(device, fields[field], rounded, services->mixed, text("dpdeField", field));
    isEmpty[field] = values.empty();
}

void DeviceParticles::setModel(std::shared_ptr<const Model> newModel) {
    const ContextSelector selector(device);
    if (!model || model->beadClass != newModel->beadClass)
        assign(device, classes, newModel->beadClass, "dpdeClasses");
    model = std::move(newModel);
    uploadTables();
    uploadWalls();
    options = isDriven() ? "#define IS_DRIVEN\n" : "";
    const VariableEosTables& own = model->variableEos;
    if (own.numbers.empty())
        return;
    options += text("#define WITH_VARIABLE_EOS\nenum { MaxSpecies = ", roomFor(own.getNumSpecies()),
                    ", MaxReactions = ", roomFor(own.maxReactions), " };\n");
    options += own.rowsPerBead > 0 ? "#define HAS_EOS_RECORDS\n" : "";
    assign(device, numbers, own.numbers, services->mixed, "dpdeNumbers");
    if (!knots.isInitialized())
        assign(device, knots, std::vector<int>(size, 0), "dpdeKnots");
    sizes = mm_int4(size, own.getNumSpecies(), own.needsScales ? 1 : 0, 0);
}

void DeviceParticles::uploadTables() {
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
        copy.hasMixedTables = !model->variableEos.knotRows.empty();
        copy.rowsPerBead = model->variableEos.rowsPerBead;
        copy.knotRows = tables.add(model->variableEos.knotRows);
        copy.records = tables.add(std::vector<double>(std::size_t{4} * copy.rowsPerBead * device.getNumAtoms(), 0));
        settings.set(device, copy, "dpdeSweepSettings");
    });
    tables.upload(device, "dpdeModel");
}

void DeviceParticles::uploadWalls() {
    std::vector<int> particles;
    std::vector<double> velocities;
    for (const auto& [particle, type, velocity] : model->driving.walls) {
        particles.push_back(particle);
        velocities.insert(velocities.end(), {velocity[0], velocity[1], velocity[2]});
    }
    assign(device, wallParticles, particles, "dpdeWallParticles");
    assign(device, wallOfParticle, model->driving.wallOfParticle, "dpdeWallOfParticle");
    assign(device, wallVelocities, velocities, services->mixed, "dpdeWallVelocities");
}

void DeviceParticles::synchronize() {
    const ContextSelector selector(device);
    services->finish();
}

std::map<std::string, double> DeviceParticles::getDiagnostics() {
    const std::vector<int>& order = device.getAtomIndex();
    int displaced = 0;
    for (int slot = 0; slot < device.getNumAtoms(); slot++)
        displaced += order[slot] != slot ? 1 : 0;
    const ActivityLog& log = services->log;
    return {{"launches", log.launches},
            {"sorts", log.sorts},
            {"waits", log.waits},
            {"reorders", log.reorders},
            {"sweepGroupSize", SweepGroupSize},
            {"maxWorkGroups", device.getNumThreadBlocks()},
            {"displacedAtoms", displaced},
            {"stepsSinceReorder", device.getStepsSinceReorder()}};
}

} // namespace dpde
