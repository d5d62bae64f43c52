#include "core/cpu/BeadRecords.h"

#include <cstring>

namespace dpde::cpu {
namespace {

using scalar::NumCells;

/** A mixture at consecutive knots. Each has the slope of kT and the width of the segment above it. */
struct KnotWindow {
    static constexpr int Size = MixtureColumns::Padding;
    static_assert(Size > 2 * scalar::SegmentsAround);

    KnotWindow(const MixtureColumns& columns, const float* amounts, int middleKnot) {
        const int first = std::max(middleKnot - Size / 2, 0), numSpecies = columns.reactor.numSpecies;
        std::array<float, 2L * Size> sums = {};
        for (int k = 0; k <= numSpecies; k++) {
            const float *const values = columns.at(k, first), amount = amounts[k];
            for (int i = 0; i < 2 * Size; i++)
                sums[i] += amount * values[i];
        }
        const float* const temperatures = columns.at(numSpecies + 1, first);
        for (std::size_t j = 0; j < Size; j++) {
            energies[j] = sums[2 * j];
            kT[j] = temperatures[2 * j];
            slopes[j] = 1 / sums[2 * j + 1];
            widths[j] = sums[2 * j + 1] * temperatures[2 * j + 1];
        }
    }

    std::array<float, Size> energies, kT, slopes, widths;
};

/** Gives each cell the knot nearest to its middle, or a point on the segment if that has none within valid range. */
void fillCells(const KnotWindow& window, int firstCell, float validRange, float* cells) {
    std::array<float, NumCells> middles;
    std::array<int, NumCells> nearest = {};
    for (int i = 0; i < NumCells; i++)
        middles[i] = std::max(0.5F * validRange * (static_cast<float>(firstCell + i) + 0.5F), 0.0F);
    for (int j = 1; j < KnotWindow::Size; j++) {
        const float border = 0.5F * (window.energies[j - 1] + window.energies[j]);
#pragma GCC unroll 4 // after more unrolling it would not be vectorized
        for (int i = 0; i < NumCells; i++)
            nearest[i] += border < middles[i] ? 1 : 0;
    }
    std::array<EosRow, KnotWindow::Size> knots;
    for (int j = 0; j < KnotWindow::Size; j++)
        knots[j] = {window.energies[j], window.kT[j], window.slopes[std::max(j - 1, 0)], window.slopes[j]};
    for (int i = 0; i < NumCells; i++) {
        float* const cell = cells + 4L * ((firstCell + i) & (NumCells - 1));
        const EosRow& knot = knots[nearest[i]];
        std::memcpy(cell, &knot, sizeof knot);
        if (const float offset = middles[i] - knot.x; std::abs(offset) > validRange) {
            cell[0] = middles[i];
            cell[2] = cell[3] = offset < 0 ? knot.z : knot.w;
            cell[1] = knot.y + offset * cell[2];
        }
    }
}

/** As describeMixedTable() of physics/VariableEos.inc, in loops that take several knots or cells at once. */
float describeMixture(const MixtureColumns& columns, const double* amounts, double energy, int knot, float* record) {
    const int numSpecies = columns.reactor.numSpecies;
    float* const rounded = record + 4L * scalar::AmountsRow;
    for (int k = 0; k < numSpecies; k++)
        rounded[k] = static_cast<float>(amounts[k]);
    rounded[numSpecies] = 1;

    const KnotWindow window(columns, rounded, knot);
    const float own = std::max(static_cast<float>(energy), 1e-30F);
    float validRange = 0.5F * own;
    for (const float width : window.widths)
        validRange = std::min(validRange, width);
    validRange = std::max(validRange, 0x1p-24F * own); // less than a float resolves
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): the number is positive
    const int firstCell = static_cast<int>(2 * own / validRange + 0.5F) - NumCells / 2;
    fillCells(window, firstCell, validRange, record + 4L * scalar::CellsRow);
    return validRange;
}

} // namespace

void BeadRecords::describe(HostBeads& host, const CellList& sorted) {
    const VariableEosTables& tables = host.model->variableEos;
    const std::size_t length = std::size_t{4} * tables.rowsPerBead, width = tables.speciesNames.size();
    if (model != host.model) {
        model = host.model;
        mixtures = Mixtures(*model);
        records.assign(length * host.beads.getNumParticles(), 0);
        firstRows.resize(length > 0 ? host.size() : 0);
        presentCells.assign(tables.knotRows.empty() ? 0 : host.size(), nullptr);
    }
    if (length == 0)
        return;
    host.knots.resize(host.size());
    host.forEachRange([&](int begin, int end) {
        for (int bead = begin; bead < end; bead++) {
            const int beadClass = model->beadClass[bead], slot = sorted.slotOf[bead];
            const double* const amounts = host.fields[CompositionField].data() + bead * width;
            const double energy = host.fields[InternalEnergyField][bead], scale = host.scaleOf(bead);
            float* const record = &records[host.beads.mainParticle[bead] * length];
            const float* cell = record;
            int& knot = host.knots[bead];
            if (model->classTable[beadClass] < -1) {
                const MixtureColumns& columns = mixtures.distinct[mixtures.ofClass[beadClass]];
                knot = scalar::locate(&columns.reactor, amounts, energy / scale, knot).knot;
                record[4L * scalar::GuessRow] = static_cast<float>(tables.getNumbers(beadClass)[scalar::KnotRowAt]);
                record[4L * scalar::GuessRow + 1] = static_cast<float>(knot);
                const float validRange = describeMixture(columns, amounts, energy / scale, knot, record);
                firstRows[slot] = {static_cast<float>(1 / scale), validRange, 0, 0};
                cell += 4L * (scalar::CellsRow + static_cast<int>(2 * energy / (scale * validRange)) % NumCells);
            } else {
                std::array<double, 4L * scalar::AmountsRow + scalar::MaxSpecies + 4> row;
                scalar::describeBead(tables.numbers.data(), beadClass, tables.getNumSpecies(), amounts, energy, scale,
                                     &knot, row.data());
                firstRows[slot] = {static_cast<float>(row[0]), static_cast<float>(row[1]), static_cast<float>(row[2]),
                                   static_cast<float>(row[3])};
            }
            if (!presentCells.empty())
                presentCells[slot] = cell;
        }
    });
}

void BeadRecords::prefetchFor(const Tile& tile, const CellList& sorted) const {
    if (!firstRows.empty())
        tile.prefetchFrom(sorted, firstRows.data());
    if (!presentCells.empty())
        tile.forEachSlotRange(sorted, [&](int begin, int end) {
            for (int slot = begin; slot < end; slot++)
                __builtin_prefetch(presentCells[slot], 0, 2);
        });
}

} // namespace dpde::cpu
