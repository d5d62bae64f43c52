// Looking up a pair in sparse lists, whose memory follows the number of pairs. core/model/TypeClasses.h builds them.

// Where `second` stands among the partners of `first`, or -1. `lists` has the start of each owner's partners and their
// end, and then the partners in ascending order.
DPDE_FUNCTION Index findPartner(DPDE_GLOBAL const int* lists, Index first, Index second) {
    Index low = loadIndex(lists, first), end = loadIndex(lists, first + 1), high = end;
    while (anyOf(low < high)) {
        Index middle = low + ((high - low) >> 1);
        Flag before = low < high && loadIndex(lists, middle) < second;
        low = chooseIndex(before, middle + 1, low);
        high = chooseIndex(before, high, middle);
    }
    return chooseIndex(low < end && !(second < loadIndex(lists, low)), low, -1);
}

// The row of a PairTable that two classes have. Row 0 of a sparse one is for the pairs that are not listed.
DPDE_FUNCTION Index findPairRow(bool sparse, DPDE_GLOBAL const int* partners, int numClasses, Index first,
                                Index second) {
    if (!sparse)
        return first * numClasses + second;
    Index place = findPartner(partners, first, second);
    return chooseIndex(place < 0, 0, place - numClasses);
}
