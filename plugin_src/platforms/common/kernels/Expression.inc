// What the source of a per-particle expression may call. `box` has the three vectors, of which the first `numWrapped`
// are periods.

DPDE_FUNCTION mixed4 shifted(mixed4 position, mixed count, GLOBAL const mixed* edge) {
    return make_mixed4(position.x - count * edge[0], position.y - count * edge[1], position.z - count * edge[2], 0.0f);
}

// The image that lies in the box, after the box has been moved back by `offset` of its lengths.
DPDE_FUNCTION mixed4 imageInBox(mixed4 r, mixed offset, GLOBAL const mixed* box, int numWrapped) {
    for (int axis = numWrapped - 1; axis >= 0; axis--)
        r = shifted(r, floor((axis == 0 ? r.x : axis == 1 ? r.y : r.z) / box[4 * axis] + offset), box + 3 * axis);
    return r;
}

DPDE_FUNCTION mixed periodicDistance(mixed dx, mixed dy, mixed dz, GLOBAL const mixed* box, int numWrapped,
                                     int numDimensions) {
    mixed4 delta = imageInBox(make_mixed4(dx, dy, dz, 0.0f), 0.5f, box, numWrapped);
    return sqrt(delta.x * delta.x + delta.y * delta.y + (numDimensions == 3 ? delta.z * delta.z : 0.0f));
}
