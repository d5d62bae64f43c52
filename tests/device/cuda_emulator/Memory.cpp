#include "Memory.h"

#include <cstring>
#include <sys/mman.h>

namespace emulator {
namespace {

constexpr std::size_t SlotSize = std::size_t{1} << SlotBits, PageSize = 4096;

void* map(std::uintptr_t address, std::size_t size, int protection) {
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | (address != 0 ? MAP_FIXED : 0);
    void* memory = mmap(reinterpret_cast<void*>(address), size, protection, flags, -1, 0);
    return memory == MAP_FAILED ? nullptr : memory;
}

} // namespace

std::uintptr_t firstSlot = reinterpret_cast<std::uintptr_t>(map(0, NumSlots* SlotSize, PROT_NONE));
Allocation allocations[NumSlots];

void* allocate(std::size_t size, std::size_t alignment, Space space, const char* name) {
    if (firstSlot == 0 || size > SlotSize / 2)
        return nullptr;
    // Slots are taken in turn, so a freed one stays recognizable for thousands of allocations.
    static std::size_t slot = 0;
    for (std::size_t tries = 0; tries < NumSlots; tries++) {
        slot = (slot + 1) % NumSlots;
        if (allocations[slot].isLive)
            continue;
        // The starts are staggered, so that a wild index that jumps whole slots does not land in another allocation.
        const std::uintptr_t page = firstSlot + slot * SlotSize + SlotSize / 4 + slot * 7919 % 65536 * PageSize;
        allocations[slot] = {page + alignment, space == Space::Pinned ? 0 : size, size, name, space, true};
        auto* memory = static_cast<char*>(map(page, alignment + size, PROT_READ | PROT_WRITE));
        return memory == nullptr ? nullptr : memory + alignment;
    }
    return nullptr;
}

bool release(void* memory) {
    const auto address = reinterpret_cast<std::uintptr_t>(memory);
    auto* allocation = const_cast<Allocation*>(allocationAt(address));
    if (allocation == nullptr || !allocation->isLive || allocation->start != address)
        return false;
    allocation->isLive = false;
    allocation->reach = 0;
    return map(address - address % PageSize, address % PageSize + allocation->size, PROT_NONE) != nullptr;
}

void poison(void* memory, std::size_t size) {
    constexpr std::uint32_t Word = 0x7FFDA5A5;
    for (std::size_t i = 0; i + 4 <= size; i += 4)
        std::memcpy(static_cast<char*>(memory) + i, &Word, 4);
    std::memcpy(static_cast<char*>(memory) + size / 4 * 4, &Word, size % 4);
}

std::string describe(std::uintptr_t address) {
    const Allocation* allocation = allocationAt(address);
    if (allocation == nullptr || allocation->space == Space::Unused)
        return "outside any allocation";
    return "at offset " + std::to_string(static_cast<std::ptrdiff_t>(address - allocation->start)) + " of " +
           (allocation->isLive ? "" : "freed ") + allocation->name + " (" + std::to_string(allocation->size) +
           " bytes)";
}

} // namespace emulator
