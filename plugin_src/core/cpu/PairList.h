#pragma once

#include "core/cpu/Routines.h"
#include "core/model/Errors.h"

#include <vector>

namespace dpde::cpu {

/** Grows a scratch buffer to at least `size`. */
template <class T> void makeRoom(std::vector<T>& buffer, std::size_t size) {
    if (size >= std::size_t{1} << 30)
        throw Error("Over 500 million pairs lie in one small region. Check that the positions "
                    "have been spread out, and the unit of the cutoff.");
    if (buffer.size() < size) {
        buffer.reserve(size + size / 8);
        buffer.resize(size + size / 8);
    }
}

/** The pairs of one tile: the first `size` of `room`. */
struct PairList {
    std::vector<SlotPair> room;
    int size = 0;
};

} // namespace dpde::cpu
