// How a work group finds the pairs of its blocks, and deals them into rounds in which no two share a bead.
//
// A block is 2 x 2 x 2 cells. The eight phases are the eight ways to tile the grid with blocks, so a cell is once at
// each corner of a block. A block takes 14 of its pairs of cells, one for each direction and one within a cell, and so
// every pair of neighbouring cells is taken in exactly one phase.
//
// A work group holds a batch of blocks in local memory, a piece of at most 32 beads for each cell. A block with fuller
// cells is cut into layers of such pieces, and comes once for every two layers. A block's order of pairs depends on
// nothing but its beads. So it does not matter that atomics decide which blocks share a batch.

enum { PieceLength = 32, MaxBeads = 2 * 8 * PieceLength, MaxLayers = 48 };

// So many rounds are dealt at a time. The result is the same for any number; OpenCL promises 32 KB of local memory.
#ifdef USE_DOUBLE_PRECISION
enum { NumRounds = 4 };
#else
enum { NumRounds = 8 };
#endif

// The bits of a corner are x, y and z. Each corner seeks partners in up to two others. The busy pairs, within a cell
// and across its faces, are spread over the corners, which keeps the rounds few.
enum { None = 8 };
DPDE_CONSTANT int partnerCorners[8][2] = {{0, 7}, {5, 2}, {3, None}, {5, 4}, {6, 1}, {2, None}, {0, 1}, {4, 2}};

// These pairs of cells, as twice the corner + its choice of partner, are dealt in stages in which no two share a
// corner.
enum { NumStages = 4, PerStage = 4 };
DPDE_CONSTANT int stagePlan[NumStages][PerStage] = {{0, 2, 4, 8}, {3, 6, 12, 14}, {9, 15, 5, 11}, {1, 7, 10, 13}};

typedef struct {
    int place;                   // of its first bead in the cell list
    unsigned short first, count; // of its beads in the batch
} Piece;

// So many distances are tested at a time, which saves a processor most of its branches.
enum { TestWidth = 4 };

// A job is the search of one piece among one of its two choices of partner piece.
typedef struct {
    real x[MaxBeads + TestWidth], y[MaxBeads + TestWidth], z[MaxBeads + TestWidth]; // from the block's corner
    int places[MaxBeads];
    Word seekers[2 * 8 * MaxLayers];     // for a job, a bit for each bead of the piece that has partners
    Word partners[2][MaxBeads];          // for those, a bit for each partner that is not yet dealt
    Word pairs[NumRounds][MaxBeads / 2]; // two beads of the batch, in 16 bits each
    Piece pieces[8 * MaxLayers];         // eight for each layer
    Word nextLayers[StretchLength];      // for a place that leads a block, the two that are due, in 16 bits each
    int roundSizes[NumRounds], numRoundsUsed;
    int claims, granted; // layers and beads, see claim()
    int hasWaitingBlocks, hasWaitingPairs;
    unsigned char busyRounds[MaxBeads]; // a bit for each round that has the bead
    unsigned char partnerLayers[MaxLayers];
} Batch;

enum { LayerShift = 20, Finished = Nothing };

DPDE_FUNCTION int countLayers(LOCAL_ARG const Batch* batch) { return batch->granted >> LayerShift; }
DPDE_FUNCTION int countBeads(LOCAL_ARG const Batch* batch) { return batch->granted & ((1 << LayerShift) - 1); }

DPDE_FUNCTION int cornerOf(int4 cell, int phase) {
    return ((cell.x & 1) + 2 * (cell.y & 1) + 4 * (cell.z & 1)) ^ phase;
}

// The places at one corner of the block that has this cell.
DPDE_FUNCTION int2 placesAtCorner(CELL_LIST_PARAMETERS, int4 cell, int phase, int corner) {
    int own = cornerOf(cell, phase);
    return placesOfNeighbour(CELL_LIST, cell, (corner & 1) - (own & 1), (corner >> 1 & 1) - (own >> 1 & 1),
                             (corner >> 2) - (own >> 2));
}

// A block is led by the first bead of its first corner that has any. So empty space costs nothing.
DPDE_FUNCTION bool leadsBlock(CELL_LIST_PARAMETERS, int place, int phase) {
    int4 cell = cells[place];
    if (place > 0 && isSameCell(cells[place - 1], cell))
        return false;
    for (int corner = 0; corner < cornerOf(cell, phase); corner++) {
        int2 range = placesAtCorner(CELL_LIST, cell, phase, corner);
        if (range.x < range.y)
            return false;
    }
    return true;
}

DPDE_FUNCTION int beadsInLayer(int2 range, int layer) {
    return max(0, min(range.y - range.x - layer * PieceLength, (int)PieceLength));
}

// Asks for room in the batch for the block that is led from `place`: for one layer with itself, or for two with each
// other. The first claim always fits. Returns the layers that are due next.
DPDE_FUNCTION Word claim(LOCAL_ARG Batch* batch, CELL_LIST_PARAMETERS, int place, int phase, Word layers) {
    int4 cell = cells[place];
    int lower = (int)(layers & 0xFFFFu), upper = (int)(layers >> 16);
    int numLayers = lower == upper ? 1 : 2, numBeads = 0, fullest = 0;
    int2 ranges[8];
#pragma unroll
    for (int corner = 0; corner < 8; corner++) {
        int2 range = ranges[corner] = placesAtCorner(CELL_LIST, cell, phase, corner);
        numBeads += beadsInLayer(range, lower) + (numLayers - 1) * beadsInLayer(range, upper);
        fullest = max(fullest, range.y - range.x);
    }
    if (numBeads > 1) {
        int request = (numLayers << LayerShift) + numBeads;
        int before = fetchAndAdd(&batch->claims, request);
        int firstLayer = before >> LayerShift, bead = before & ((1 << LayerShift) - 1);
        if (firstLayer + numLayers > MaxLayers || bead + numBeads > MaxBeads)
            return layers;
        keepHighest(&batch->granted, before + request);
        batch->partnerLayers[firstLayer] = (unsigned char)(firstLayer + numLayers - 1);
        batch->partnerLayers[firstLayer + numLayers - 1] = (unsigned char)firstLayer;
        for (int k = 0; k < numLayers; k++) {
            const int layer = k == 0 ? lower : upper;
#pragma unroll
            for (int corner = 0; corner < 8; corner++) {
                Piece piece = {ranges[corner].x + layer * PieceLength, (unsigned short)bead,
                               (unsigned short)beadsInLayer(ranges[corner], layer)};
                batch->pieces[8 * (firstLayer + k) + corner] = piece;
                bead += piece.count;
            }
        }
    }
    if (lower < upper)
        return layers + 1;
    return (upper + 1) * PieceLength < fullest ? (Word)(upper + 1) << 16 : (Word)Finished;
}

// The functions from here on are each one part that the whole work group does between two barriers.

#define IN_PARALLEL(index, count) for (int index = LOCAL_ID; index < (count); index += SweepGroupSize)

DPDE_FUNCTION void findBlocks(LOCAL_ARG Batch* batch, CELL_LIST_PARAMETERS, int firstPlace, int endPlace, int phase) {
    IN_PARALLEL(k, StretchLength) {
        bool leads = firstPlace + k < endPlace && leadsBlock(CELL_LIST, firstPlace + k, phase);
        batch->nextLayers[k] = leads ? 0 : Finished;
    }
}

DPDE_FUNCTION void emptyBatch(LOCAL_ARG Batch* batch) {
    if (LOCAL_ID == 0)
        batch->claims = batch->granted = batch->hasWaitingBlocks = 0;
}

DPDE_FUNCTION void fillBatch(LOCAL_ARG Batch* batch, CELL_LIST_PARAMETERS, int firstPlace, int phase) {
    IN_PARALLEL(k, StretchLength) {
        if (batch->nextLayers[k] == Finished)
            continue;
        batch->nextLayers[k] = claim(batch, CELL_LIST, firstPlace + k, phase, batch->nextLayers[k]);
        if (batch->nextLayers[k] != Finished)
            keepHighest(&batch->hasWaitingBlocks, 1);
    }
}

DPDE_FUNCTION void loadBatch(LOCAL_ARG Batch* batch, CELL_LIST_PARAMETERS) {
    IN_PARALLEL(index, 8 * countLayers(batch)) {
        Piece piece = batch->pieces[index];
        real4 shift = cellShift(grid, index & 1, index >> 1 & 1, index >> 2 & 1);
        for (int k = 0; k < piece.count; k++) {
            int bead = piece.first + k;
            real4 offset = offsets[piece.place + k];
            batch->x[bead] = offset.x + shift.x;
            batch->y[bead] = offset.y + shift.y;
            batch->z[bead] = offset.z + shift.z;
            batch->places[bead] = piece.place + k;
        }
    }
}

// From the second bead to the first.
DPDE_FUNCTION real4 separation(LOCAL_ARG const Batch* batch, GLOBAL const Grid* grid, int first, int second) {
    return nearestImage(grid, make_real4(batch->x[first] - batch->x[second], batch->y[first] - batch->y[second],
                                         batch->z[first] - batch->z[second], 0.0f));
}

// The index of the piece among which a job seeks partners.
DPDE_FUNCTION int partnerPiece(LOCAL_ARG const Batch* batch, int job) {
    return 8 * batch->partnerLayers[job >> 4] + partnerCorners[job >> 1 & 7][job & 1];
}

// A bit for each bead of the piece that is within the cutoff of this one.
DPDE_FUNCTION Word withinCutoff(LOCAL_ARG const Batch* batch, GLOBAL const Grid* grid, int bead, int first, int count) {
    Word found = 0;
    if (grid->isNarrow) {
        for (int k = 0; k < count; k++)
            found |= (Word)(squaredLength(separation(batch, grid, bead, first + k)) < grid->cutoffSquared) << k;
        return found;
    }
    int k = 0;
    do {
        Word some = 0;
#pragma unroll
        for (int i = 0; i < TestWidth; i++) {
            real x = batch->x[bead] - batch->x[first + k + i], y = batch->y[bead] - batch->y[first + k + i],
                 z = batch->z[bead] - batch->z[first + k + i];
            some |= x * x + y * y + z * z < grid->cutoffSquared ? 1u << i : 0u;
        }
        found |= some << k;
        k += TestWidth;
    } while (k < count);
    return found & (0xFFFFFFFFu >> (PieceLength - count));
}

DPDE_FUNCTION void findPairs(LOCAL_ARG Batch* batch, GLOBAL const Grid* grid) {
    IN_PARALLEL(job, 16 * countLayers(batch)) {
        const int own = job >> 1, other = partnerPiece(batch, job);
        Word seekers = 0;
        // Within a cell, a pair belongs to its earlier bead.
        bool isIdle = partnerCorners[own & 7][job & 1] == None || ((job & 15) == 0 && other < own);
        if (!isIdle && batch->pieces[other].count > 0) {
            const int first = batch->pieces[own].first, count = batch->pieces[own].count;
            const int otherFirst = batch->pieces[other].first, otherCount = batch->pieces[other].count;
            for (int k = 0; k < count; k++) {
                Word found = withinCutoff(batch, grid, first + k, otherFirst, otherCount);
                found &= other == own ? 0xFFFFFFFEu << k : 0xFFFFFFFFu;
                batch->partners[job & 1][first + k] = found;
                seekers |= (Word)(found != 0) << k;
            }
        }
        batch->seekers[job] = seekers;
    }
}

DPDE_FUNCTION void emptyRounds(LOCAL_ARG Batch* batch) {
    IN_PARALLEL(bead, countBeads(batch)) { batch->busyRounds[bead] = 0; }
    IN_PARALLEL(round, NumRounds) { batch->roundSizes[round] = 0; }
    if (LOCAL_ID == 0)
        batch->numRoundsUsed = batch->hasWaitingPairs = 0;
}

// Greedy edge colouring: each pair gets the first round in which both beads are free, or waits for the next rounds.
DPDE_FUNCTION void dealPairs(LOCAL_ARG Batch* batch, int stage) {
    const Word allRounds = (1u << NumRounds) - 1;
    IN_PARALLEL(index, PerStage * countLayers(batch)) {
        const int job = 16 * ((Word)index / PerStage) + stagePlan[stage][(Word)index % PerStage];
        Word seekers = batch->seekers[job];
        if (seekers == 0)
            continue;
        const int ownFirst = batch->pieces[job >> 1].first, otherFirst = batch->pieces[partnerPiece(batch, job)].first;
        for (Word due = seekers; due != 0; due &= due - 1) {
            const int first = ownFirst + lowestBit(due);
            Word waiting = batch->partners[job & 1][first], busy = batch->busyRounds[first];
            for (Word unseen = waiting; unseen != 0 && busy != allRounds; unseen &= unseen - 1) {
                const int k = lowestBit(unseen), second = otherFirst + k;
                const Word open = allRounds & ~(busy | batch->busyRounds[second]);
                if (open == 0)
                    continue;
                const int round = lowestBit(open);
                busy |= 1u << round;
                batch->busyRounds[second] |= (unsigned char)(1u << round);
                const int entry = fetchAndAdd(&batch->roundSizes[round], 1);
                batch->pairs[round][entry] = (Word)(first << 16 | second);
                if (entry == 0)
                    keepHighest(&batch->numRoundsUsed, round + 1);
                waiting ^= 1u << k;
            }
            batch->busyRounds[first] = (unsigned char)busy;
            batch->partners[job & 1][first] = waiting;
            seekers ^= (Word)(waiting == 0) << (first - ownFirst);
        }
        batch->seekers[job] = seekers;
        if (seekers != 0)
            keepHighest(&batch->hasWaitingPairs, 1);
    }
}
