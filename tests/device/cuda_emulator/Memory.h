#pragma once

// Every allocation lies alone in a slot of 1 GiB of address space. So an address names the allocation that it came
// from, even if it is far outside it, and one comparison checks it to the byte.

#include <cstddef>
#include <cstdint>
#include <string>

namespace emulator {

enum class Space : std::uint8_t { Unused, Device, Pinned, MappedPinned, Shared };

struct Allocation {
    std::uintptr_t start;
    /** How many bytes a kernel may touch: none once it is freed, or if it is the host's alone. */
    std::size_t reach;
    std::size_t size;
    const char* name;
    Space space;
    bool isLive;
};

constexpr int SlotBits = 30;
constexpr std::size_t NumSlots = 1 << 14;

extern std::uintptr_t firstSlot;
extern Allocation allocations[NumSlots];

/** The allocation in whose slot an address lies, or null. */
inline const Allocation* allocationAt(std::uintptr_t address) {
    const std::size_t slot = (address - firstSlot) >> SlotBits;
    return slot < NumSlots ? &allocations[slot] : nullptr;
}

inline bool isWithin(std::uintptr_t address, std::size_t size, std::uintptr_t start, std::size_t length) {
    return address >= start && address - start + size <= length;
}

/** Zeroed memory with no better alignment than is asked for, or null if there is no room. */
void* allocate(std::size_t size, std::size_t alignment, Space space, const char* name);

/** False unless this is the start of a live allocation. */
bool release(void* memory);

/** Fills memory with a word that is NaN as a float, NaN as either half of a double, and far too large as an index. */
void poison(void* memory, std::size_t size);

/** Where an address lies, for an error message. */
std::string describe(std::uintptr_t address);

} // namespace emulator
