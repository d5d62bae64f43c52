// What heat sources do to an internal energy.

// A sink takes at most half of what is left, and leaves enough for a pair step in single precision to work with.
// The energy of a reservoir only counts what it has absorbed, and has no floor.
DPDE_FUNCTION Wide heated(Wide energy, Wide heat, Flag isReservoirBead) {
    Wide least = 0.5f * energy;
    least = chooseWide(isPositive(least - 0x1p-40f), least, energy);
    return chooseWide(isReservoirBead || isPositive(energy + heat - least), energy + heat, least);
}
