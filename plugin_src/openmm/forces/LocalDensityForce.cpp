#include "openmm/forces/LocalDensityForce.h"

#include "core/model/Warnings.h"

using OpenMM::SerializationNode;

namespace dpde {
namespace {

/** In particles for each cutoff cubed, or squared: the range of an expression's table, and where its error counts. */
constexpr double LowestDensity = 0x1p-40, HighestDensity = 0x1p16, LowestChecked = 0x1p-8, HighestChecked = 0x1p10;

DensityEnergy readEnergy(const SerializationNode& node) {
    if (node.hasProperty("energy"))
        return {node.getStringProperty("energy"), {}};
    return {"", Curve(node, LocalDensityForce::SampleNames)};
}

void writeEnergy(const DensityEnergy& energy, SerializationNode& node) {
    if (energy.samples)
        energy.samples->write(node, LocalDensityForce::SampleNames);
    else
        node.setStringProperty("energy", energy.expression);
}

/** An expression ends before it stops being finite, as an equation of state does at close packing. */
double findLastDensity(Formula& formula, double unit) {
    const auto holds = [&](double density) {
        const Sample sample = formula(density);
        return std::abs(sample.value) < 1e18 && std::abs(sample.slope * density) < 1e18;
    };
    double last = LowestChecked * unit;
    for (int perOctave = 16; perOctave <= 512; perOctave *= 2) {
        const double ratio = std::exp2(1.0 / perOctave);
        while (last < HighestDensity * unit && holds(last * ratio * 1.001))
            last *= ratio;
    }
    return last;
}

} // namespace

PairPotential LocalDensityForce::tabulateKernel(const std::string& kernel, double cutoff, int numDimensions) {
    if (numDimensions != 2 && numDimensions != 3)
        throw InvalidValue(text("numDimensions is ", numDimensions, ". Give 2 or 3."));
    requirePositive("cutoff", cutoff);
    if (kernel != "lucy" && kernel != "quadratic" && kernel.find('x') == std::string::npos)
        throw InvalidValue(
            text("The kernel is '", kernel, "'. Give 'lucy', 'quadratic' or an expression in x = r/cutoff."));
    Formula formula(kernel == "lucy" ? "(1 + 3*x)*(1 - x)^3" : kernel == "quadratic" ? "(1 - x)^2" : kernel, "x");
    const auto shape = [&](double x) { return formula.finiteAt(std::min(x, 1 - 1e-14), "Correct the kernel."); };

    // Two Gauss points in each of many intervals.
    constexpr int NumIntervals = 4096;
    double integral = 0;
    for (int i = 0; i < NumIntervals; i++)
        for (const double offset : {0.5 - std::sqrt(1.0 / 12), 0.5 + std::sqrt(1.0 / 12)}) {
            const double x = (i + offset) / NumIntervals;
            integral += shape(x).value * std::pow(x, numDimensions - 1) / (2 * NumIntervals);
        }
    if (!(integral > 0))
        throw InvalidValue(text("The kernel '", kernel, "' has no positive integral, so it cannot be normalized. ",
                                "Give one that is positive for x from 0 to 1."));
    if (std::abs(shape(1).value) > 1e-6 * integral)
        warn(text("The kernel '", kernel, "' is ", rounded(shape(1).value),
                  " at x = 1, so the energy jumps when a pair ",
                  "crosses the cutoff, and is not conserved. Subtract that value."));

    const double scale = 1 / ((numDimensions - 1) * scalar::TwoPi * integral * std::pow(cutoff, numDimensions));
    Accuracy accuracy = {};
    const auto normalized = [&](double distance) {
        const Sample sample = shape(distance / cutoff);
        return Sample{scale * sample.value, scale * sample.slope / cutoff};
    };
    PairPotential result = PairPotential::sample(normalized, 0, cutoff, accuracy);
    PairPotential::warnIfRough(kernel, accuracy);
    return result;
}

LocalDensityForce::Table LocalDensityForce::tabulate(const DensityEnergy& energy, double cutoff) const {
    const double unit = std::pow(cutoff, -numDimensions);
    std::optional<Formula> formula;
    if (!energy.samples)
        formula.emplace(energy.expression, "rho");
    const double last = formula ? findLastDensity(*formula, unit) : energy.samples.value().x.back();
    const Function function = [&](double x) {
        const Sample sample = formula ? formula->finiteAt(x * last, "Make it so from a density of 0 on.")
                                      : energy.samples.value()(x * last);
        return Sample{sample.value, sample.slope * last};
    };
    const double scale = std::min(unit / last, 1.0);
    AccuracyGoal goal = {LowestChecked * scale, 1, scale, 4 * scale, false};
    if (formula)
        goal.to = std::min(0.9, HighestChecked * scale);
    else
        goal.maxResolution = energy.samples.value().usefulResolution();
    const Accuracy accuracy = chooseResolution(function, goal);
    if (formula && accuracy.error > Accuracy::Promised)
        warn(text("The finest table of '", energy.expression, "' misses its slope by ", rounded(accuracy.error),
                  " of its size near rho = ", rounded(accuracy.worstAt * last), ", where 1e-5 is the aim. ",
                  "The expression is not smooth there: smooth it, if such densities occur."));
    return {energy, last, std::make_shared<const Spline>(function, LowestDensity * scale, accuracy.resolution, true)};
}

LocalDensityForce::LocalDensityForce(const DensityEnergy& energy, double cutoff, const std::string& kernel,
                                     int numDimensions)
    : kernel(kernel), numDimensions(numDimensions), weight(tabulateKernel(kernel, cutoff, numDimensions)) {
    setName(ForceName);
    setEnergy({}, energy);
}

LocalDensityForce::LocalDensityForce(const SerializationNode& node)
    : LocalDensityForce(readEnergy(node), node.getDoubleProperty("cutoff"), node.getStringProperty("kernel"),
                        node.getIntProperty("numDimensions")) {
    for (const SerializationNode& entry : node.getChildNode("TypeEnergies").getChildren())
        setEnergy(entry.getIntProperty("type"), readEnergy(entry));
}

void LocalDensityForce::write(SerializationNode& node) const {
    PairForce::write(node);
    node.setDoubleProperty("cutoff", getCutoff()).setStringProperty("kernel", kernel);
    node.setIntProperty("numDimensions", numDimensions);
    SerializationNode& types = node.createChildNode("TypeEnergies");
    for (const auto& [type, table] : tables)
        writeEnergy(table.source, type ? types.createChildNode("Energy").setIntProperty("type", *type) : node);
}

void LocalDensityForce::setCutoff(double cutoff) {
    PairPotential next = tabulateKernel(kernel, cutoff, numDimensions);
    auto renewed = tables;
    for (auto& [type, table] : renewed)
        table = tabulate(table.source, cutoff);
    weight = std::move(next);
    tables = std::move(renewed);
}

const DensityEnergy& LocalDensityForce::getEnergy(std::optional<int> type) const {
    return tables.at(tables.count(type) != 0 ? type : std::nullopt).source;
}

void LocalDensityForce::setEnergy(std::optional<int> type, const DensityEnergy& energy) {
    tables.insert_or_assign(type, tabulate(energy, getCutoff()));
}

std::string LocalDensityForce::describeIdleSetting() const {
    const std::set<int> present(particleTypes.begin(), particleTypes.end());
    const auto hasOwnEnergy = [this](int type) { return tables.count(type) != 0; };
    if (mayLackTypes(present, !std::all_of(present.begin(), present.end(), hasOwnEnergy)))
        for (const auto& [type, table] : tables)
            if (type && present.count(*type) == 0)
                return describeAbsentType("setTypeEnergy()", *type, getName());
    return {};
}

void LocalDensityForce::describe(PairTerm& term) const {
    std::set<int> special;
    for (const auto& [type, table] : tables)
        if (type)
            special.insert(*type);
    const TypeClasses types(particleTypes, special);
    std::vector<const Table*> ofClass(types.count, &tables.at({}));
    for (const int type : special)
        if (types.find(type) >= 0)
            ofClass[types.find(type)] = &tables.at(type);

    SplineStore splines;
    const Row row = weight.toRow(splines);
    term.evaluator = PairPotential::Evaluator;
    term.slopes = PairTerm::Slopes::Tabulated;
    term.cutoff = getCutoff();
    term.particleClass = types.classes;
    term.pairs = {1, {row.begin(), row.end()}, {}};
    for (const Table* table : ofClass)
        for (const double number : splines.add(table->spline, 1 / table->lastDensity))
            term.embeddingRows.push_back(number);
    term.splines = std::move(splines.rows);
}

} // namespace dpde
