// What the reporters and profiles need for every particle, where a loop in Python would cost more than a time step.

#include "core/model/Errors.h"
#include "openmm/integrator/DPDEIntegrator.h"
#include "python/Binding.h"
#include <openmm/System.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace dpde {
namespace {

template <class T> using Column = nb::ndarray<T, nb::ndim<1>, nb::c_contig>;
template <class T, int Width> using Rows = nb::ndarray<T, nb::shape<-1, Width>, nb::c_contig>;

void fillMasses(std::uintptr_t address, const Column<double>& masses) {
    for (std::size_t i = 0; i < masses.shape(0); i++)
        masses(i) = objectAt<OpenMM::System>(address)->getParticleMass(static_cast<int>(i));
}

/** Puts each particle at the centre of its bead. */
void moveToCentres(const Run& run, const Rows<double, 3>& positions) {
    const Beads& beads = run.getBeads();
    if (positions.shape(0) != beads.particleMass.size())
        throw InvalidValue("The System's number of particles has changed. Reinitialize the Context.");
    const VectorArray array = {positions.data()};
    for (int bead = 0; bead < beads.size() && !beads.areParticles(); bead++) {
        const Vector centre = beads.centreOf(bead, array);
        for (int k = beads.firstMember[bead]; k < beads.firstMember[bead + 1]; k++)
            array.set(beads.members[k], centre);
    }
}

/** The degrees of freedom that constraints take from each particle: half of one for each that it has. */
auto countConstraints(const Run& run) {
    std::vector<double> counts(run.getBeads().getNumParticles(), 0);
    for (const auto& [first, second] : run.getBeads().constraints)
        counts[first] += 0.5, counts[second] += 0.5;
    return toArray(std::move(counts));
}

void fillTypes(const DPDEIntegrator& integrator, const Column<std::int64_t>& types) {
    std::fill_n(types.data(), types.shape(0), 0);
    for (const auto& [particle, type] : integrator.getSettings().particleTypes)
        if (static_cast<std::size_t>(particle) < types.shape(0))
            types(particle) = type;
}

/** Writes a number that is not negative with `scale` = 10^decimals, as an integer, which is several times faster. */
char* writeFixed(char* out, char* end, double value, std::int64_t scale) {
    const std::int64_t digits = std::llrint(value * static_cast<double>(scale));
    char* point = std::to_chars(out, end, digits / scale).ptr;
    out = std::to_chars(point, end, scale + digits % scale).ptr;
    *point = '.';
    return out;
}

/** Writes a space and a number as printf's %.5f, and returns the end. */
char* writeCoordinate(char* out, char* end, double value) {
    *out++ = ' ';
    if (!(std::abs(value) < 1e9))
        return std::to_chars(out, end, value).ptr;
    if (std::signbit(value))
        *out++ = '-';
    return writeFixed(out, end, std::abs(value), 100000);
}

/** Writes a space and a number as printf's %.8g, and returns the end. */
char* writeValue(char* out, char* end, double value) {
    *out++ = ' ';
    if (!(value >= 1e-3) || value >= 1e7)
        return std::to_chars(out, end, value, std::chars_format::general, 8).ptr;
    std::int64_t scale = 10;
    while (value * static_cast<double>(scale) < 1e7)
        scale *= 10;
    out = writeFixed(out, end, value, scale);
    while (out[-1] == '0')
        out--;
    return out[-1] == '.' ? out - 1 : out;
}

/** The rows of an extended XYZ frame. Row i starts with starts[labels[i]] and ends with ends[labels[i]]. */
nb::bytes formatXyzRows(const Column<const std::int64_t>& labels, const std::vector<std::string>& starts,
                        const std::vector<std::string>& ends, const Rows<const double, 3>& positions,
                        const Column<const std::int64_t>& types, const Column<const double>& energies,
                        const Column<const double>& temperatures) {
    const std::size_t count = labels.shape(0);
    if (positions.shape(0) != count || types.shape(0) != count || energies.shape(0) != count ||
        temperatures.shape(0) != count)
        throw InvalidValue("The columns of a frame differ in length.");
    std::string text;
    text.reserve(80 * count);
    std::array<char, 192> row{}; // six numbers of at most 24 characters
    char* const end = row.data() + row.size();
    for (std::size_t i = 0; i < count; i++) {
        char* out = row.data();
        for (int axis = 0; axis < 3; axis++)
            out = writeCoordinate(out, end, positions(i, axis));
        *out++ = ' ';
        out = std::to_chars(out, end, types(i)).ptr;
        out = writeValue(writeValue(out, end, energies(i)), end, temperatures(i));
        text.append(starts.at(labels(i))).append(row.data(), out - row.data()).append(ends.at(labels(i)));
    }
    return nb::bytes(text.data(), text.size());
}

} // namespace

void bindArrays(nb::module_& module) { // NOLINT(misc-use-internal-linkage): Module.cpp calls it
    module.def("fillMasses", fillMasses, nb::arg(), nb::arg().noconvert());
    module.def("moveToCentres", moveToCentres, nb::arg(), nb::arg().noconvert());
    module.def("countConstraints", countConstraints);
    module.def("fillTypes", fillTypes, nb::arg(), nb::arg().noconvert());
    module.def("formatXyzRows", formatXyzRows);
}

} // namespace dpde
