#pragma once

#include "core/cpu/MixtureColumns.h"
#include "core/cpu/SweepJob.h"
#include "core/cpu/Tiling.h"
#include "core/model/HostBeads.h"

namespace dpde::cpu {

/** The beads' own equations of state for a sweep, as core/model/VariableEosTables.h describes them. */
class BeadRecords {
public:
    void describe(HostBeads& host, const CellList& sorted);
    /** Starts loading what the sweep will read first of the beads of a tile. */
    void prefetchFor(const Tile& tile, const CellList& sorted) const;

    const float* data() const { return records.data(); }
    /** The first row of each record is kept here instead, by slot: every pair reads it, so it must be dense. */
    const EosRow* getFirstRows() const { return firstRows.data(); }

private:
    std::shared_ptr<const Model> model;
    Mixtures mixtures;
    Buffer<float> records;
    Buffer<EosRow> firstRows;
    /** For each slot, the row that has the cell of its energy. Empty if no bead mixes tables. */
    Buffer<const float*> presentCells;
};

} // namespace dpde::cpu
