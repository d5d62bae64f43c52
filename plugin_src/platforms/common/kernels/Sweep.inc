// The sweep. This file is in the program twice, as two kernels SWEEP_KERNEL that differ in IS_GENERAL.

// A task is one stretch of places in one phase. `tasks` has the first, the one after the last, and how many there are
// in a phase. Only a single work group may have tasks of several phases. If the fourth number is above 0, the pairs are
// not stepped but written to so many `records`.
KERNEL void FEW_REGISTERS SWEEP_KERNEL(int4 tasks, int4 noiseKey, CELL_LIST_PARAMETERS, MODEL_PARAMETERS,
                                       GLOBAL const SweepFlow* flow, GLOBAL BeadState* states,
                                       GLOBAL mm_long* RESTRICT totals, GLOBAL int* RESTRICT status,
                                       GLOBAL int* RESTRICT records TRANSFER_PARAMETERS) {
    LOCAL Batch batch;
    const NoiseKey key = {(Word)noiseKey.x, (Word)noiseKey.y, (Word)noiseKey.z};
    int task = tasks.x + (int)GROUP_ID;
    bool goOn;
    do {
        const int phase = task / tasks.z, firstPlace = task % tasks.z * StretchLength;
        int roundsDone = 0;
        findBlocks(&batch, CELL_LIST, firstPlace, hasFault(status) ? 0 : countPlaces(CELL_LIST), phase);
        do {
            emptyBatch(&batch);
            SYNC_THREADS
            fillBatch(&batch, CELL_LIST, firstPlace, phase);
            SYNC_THREADS
            loadBatch(&batch, CELL_LIST);
            SYNC_THREADS
            findPairs(&batch, grid);
            do {
                emptyRounds(&batch);
                SYNC_THREADS
                int stage = 0;
                do {
                    dealPairs(&batch, stage);
                    SYNC_THREADS
                } while (++stage < NumStages);
                Word tally = 0;
                int round = 0;
                do {
                    IN_PARALLEL(k, batch.roundSizes[round]) {
                        int i = (int)(batch.pairs[round][k] >> 16), j = (int)(batch.pairs[round][k] & 0xFFFFu);
                        GLOBAL BeadState *first = states + batch.places[i], *second = states + batch.places[j];
                        if (tasks.w > 0)
                            recordPair(records, tasks.w, first->mainParticle, second->mainParticle, phase, task,
                                       roundsDone);
                        else
                            tally += takePair(first, second, separation(&batch, grid, i, j), key, MODEL, flow, status,
                                              IS_GENERAL TRANSFERS);
                    }
                    roundsDone++;
                    SYNC_THREADS
                } while (++round < batch.numRoundsUsed);
                addTally(totals, tally);
                goOn = batch.hasWaitingPairs != 0;
                SYNC_THREADS
            } while (goOn);
            goOn = batch.hasWaitingBlocks != 0;
            SYNC_THREADS
        } while (goOn);
        task += (int)NUM_GROUPS;
    } while (task < tasks.y);
}
