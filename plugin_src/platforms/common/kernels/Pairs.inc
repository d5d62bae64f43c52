// Which pairs a work item takes in a phase, and in what order.
//
// Phase 0 has the pairs within each cell. Then, for each of the 13 directions to a neighbouring cell (4 in a plane),
// one phase starts from the cells that are even along an axis of that direction, and one from those that are odd.
// So no cell is used twice in a phase. A task is one bucket of starting cells, whose pairs are taken in turn.

typedef struct {
    int4 counts, strides;
    real4 edgeA, edgeB, edgeC;
    real cutoffSquared;
    bool isNarrow;
    GLOBAL const int2* bucketRanges;
    GLOBAL const int4* cells;
    GLOBAL const real4* offsets;
} Grid;

typedef struct {
    int x, y, z; // from a starting cell to its neighbour
    int axis, parity, numTasks;
    bool withinCells;
} Phase;

DPDE_FUNCTION Phase describePhase(int index, int numBuckets) {
    int digits = 13 + (index + 1) / 2; // the direction in base 3
    Phase phase;
    phase.x = digits % 3 - 1;
    phase.y = digits / 3 % 3 - 1;
    phase.z = digits / 9 - 1;
    phase.axis = phase.z != 0 ? 2 : phase.y != 0 ? 1 : 0;
    phase.parity = (index + 1) & 1;
    phase.withinCells = index == 0;
    phase.numTasks = phase.withinCells ? numBuckets : numBuckets / 2;
    return phase;
}

DPDE_FUNCTION int bucketOfTask(const Grid* grid, const Phase* phase, int task) {
    if (phase->withinCells)
        return task;
    int stretch = grid->strides.w << phase->axis; // so many buckets in a row have the same parity along the axis
    return task + (task / stretch + phase->parity) * stretch;
}

// An axis of one or two cells does not wrap, or their pairs would be met twice. There, no cell has the result.
DPDE_FUNCTION int neighbourAlong(int cell, int direction, int count) {
    int next = cell + direction;
    return count <= 2 ? next : next < 0 ? count - 1 : next == count ? 0 : next;
}

DPDE_FUNCTION real4 moved(real4 point, real factor, real4 edge) {
    return make_real4(point.x + factor * edge.x, point.y + factor * edge.y, point.z + factor * edge.z, point.w);
}

// Along an axis of one or two cells, the cells do not tell which image is the nearest.
DPDE_FUNCTION bool hasNarrowAxis(int4 counts) {
    return counts.x > 0 && (counts.x <= 2 || counts.y <= 2 || (counts.z <= 2 && counts.w == 3));
}

DPDE_FUNCTION real4 nearestImage(const Grid* grid, real4 delta) {
    int4 counts = grid->counts;
    delta = moved(delta, -counts.z * rint(delta.z / (counts.z * grid->edgeC.z)), grid->edgeC);
    delta = moved(delta, -counts.y * rint(delta.y / (counts.y * grid->edgeB.y)), grid->edgeB);
    return moved(delta, -counts.x * rint(delta.x / (counts.x * grid->edgeA.x)), grid->edgeA);
}

DPDE_FUNCTION bool isSameCell(int4 one, int4 two) { return ((one.x ^ two.x) | (one.y ^ two.y) | (one.z ^ two.z)) == 0; }

// A walk through the pairs of a task. `first` and `second` are places in the sorted arrays.
typedef struct {
    int first, firstEnd, second;
    int4 cell, neighbour;
    int2 candidates; // the places of the neighbour's bucket
    int unseen;      // the first of them that is not in `hits`
    Word hits;       // bit k is set if place unseen - 1 - k is within the cutoff, and still to be taken
    real4 shift;     // from the corner of the neighbour to that of the cell
    real4 origin;    // the first bead, seen from the corner of the neighbour
    real4 delta;     // from the second bead to the first
} Walk;

DPDE_FUNCTION Walk startWalk(const Grid* grid, const Phase* phase, int task) {
    int2 range = grid->bucketRanges[bucketOfTask(grid, phase, task)];
    Walk walk;
    walk.first = range.x - 1;
    walk.firstEnd = range.y;
    walk.second = walk.unseen = 0;
    walk.cell = walk.neighbour = make_int4(NoParticle, 0, 0, 0);
    walk.candidates = make_int2(0, 0);
    walk.hits = 0;
    walk.origin = walk.delta = make_real4(0.0f, 0.0f, 0.0f, 0.0f);
    walk.shift = moved(walk.origin, (real)-phase->x, grid->edgeA);
    walk.shift = moved(moved(walk.shift, (real)-phase->y, grid->edgeB), (real)-phase->z, grid->edgeC);
    return walk;
}

DPDE_FUNCTION real4 separation(const Grid* grid, const Walk* walk, int second) {
    real4 delta = moved(walk->origin, -1.0f, grid->offsets[second]);
    return grid->isNarrow ? nearestImage(grid, delta) : delta;
}

// Moves on to the next first bead, if there is one.
DPDE_FUNCTION bool takeNextFirst(const Grid* grid, const Phase* phase, Walk* walk) {
    if (++walk->first >= walk->firstEnd)
        return false;
    int4 cell = grid->cells[walk->first];
    if (!isSameCell(cell, walk->cell)) {
        walk->cell = cell;
        walk->neighbour = make_int4(neighbourAlong(cell.x, phase->x, grid->counts.x),
                                    neighbourAlong(cell.y, phase->y, grid->counts.y),
                                    neighbourAlong(cell.z, phase->z, grid->counts.z), 0);
        walk->candidates = grid->bucketRanges[bucketOf(walk->neighbour, grid->strides)];
    }
    walk->unseen = phase->withinCells ? walk->first + 1 : walk->candidates.x;
    walk->origin = moved(grid->offsets[walk->first], 1.0f, walk->shift);
    return true;
}

// Moves on to the next pair within the cutoff. The search has a loop of its own so that work items that run in
// lockstep reach the costly pair step together. It tests up to 32 candidates at a time, with no branch on the result.
DPDE_FUNCTION bool findNextPair(const Grid* grid, const Phase* phase, Walk* walk) {
    while (true) {
        while (walk->hits == 0) {
            if (walk->unseen >= walk->candidates.y && !takeNextFirst(grid, phase, walk))
                return false;
            for (int end = min(walk->unseen + 32, walk->candidates.y); walk->unseen < end; walk->unseen++) {
                real4 d = separation(grid, walk, walk->unseen);
                walk->hits = 2 * walk->hits + (d.x * d.x + d.y * d.y + d.z * d.z < grid->cutoffSquared ? 1 : 0);
            }
        }
        int bit = 31 - leadingZeros(walk->hits);
        walk->hits ^= 1u << bit;
        walk->second = walk->unseen - 1 - bit;
        if (isSameCell(grid->cells[walk->second], walk->neighbour)) { // a bucket may hold other cells too
            walk->delta = separation(grid, walk, walk->second);
            return true;
        }
    }
}

// What a pair step needs besides the physics.

DPDE_FUNCTION Bead loadBead(mixed4 velocity, mixed energy, Eos eos) {
    Bead bead;
    bead.vx = velocity.x;
    bead.vy = velocity.y;
    bead.vz = velocity.z;
    bead.inverseMass = velocity.w;
    bead.energy = energy;
    bead.eos = eos;
    return bead;
}

DPDE_FUNCTION void countOutcome(Outcome outcome, int* counters) {
    counters[0] += outcome.attempted ? 1 : 0;
    counters[1] += outcome.rejected ? 1 : 0;
    counters[2] += outcome.negative ? 1 : 0;
}

// Pairs beyond the capacity are only counted, so that the host can enlarge the array and ask again.
DPDE_FUNCTION void recordPair(int first, int second, int phase, int task, int turn, GLOBAL int* records, int capacity,
                              GLOBAL int* status) {
    int index = fetchAndAdd(&status[RecordedWord], 1);
    if (index < capacity) {
        GLOBAL int* record = records + (mm_long)RecordLength * index;
        record[0] = first;
        record[1] = second;
        record[2] = phase;
        record[3] = task;
        record[4] = turn;
    }
}
