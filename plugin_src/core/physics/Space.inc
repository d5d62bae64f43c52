// Periodic images, for core/model/Space.h on the host and kernels/Space.inc on devices.

// Takes whole box vectors from `r` until each periodic coordinate lies from `start` to `start` + 1 edges. So 0 wraps a
// position into the box, and -1/2 gives the nearest image of a displacement. The box vectors are triangular rows.
DPDE_FUNCTION void reduceByBox(DPDE_GLOBAL const Wide (*box)[3], int numWrappedAxes, Wide start, Wide* r) {
    for (int axis = 2; axis >= 0; axis--) {
        if (axis >= numWrappedAxes)
            continue;
        Wide count = floor(r[axis] / box[axis][axis] - start);
        for (int lower = 0; lower <= axis; lower++)
            r[lower] -= count * box[axis][lower];
    }
}
