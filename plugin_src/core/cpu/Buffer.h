#pragma once

#include <cstdlib>
#include <new>
#include <vector>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace dpde::cpu {

/** Aligns to cache lines, and asks for huge pages for large arrays: random access is otherwise bound by the TLB. */
template <class T> struct BufferAllocator {
    using value_type = T;

    BufferAllocator() = default;
    template <class U> BufferAllocator(const BufferAllocator<U>& /*other*/) {}

    T* allocate(std::size_t count) {
        constexpr std::size_t HugePage = std::size_t{1} << 21;
        const std::size_t alignment = count * sizeof(T) >= HugePage ? HugePage : 64;
        const std::size_t bytes = (count * sizeof(T) + alignment - 1) / alignment * alignment;
        void* memory = std::aligned_alloc(alignment, bytes);
        if (memory == nullptr)
            throw std::bad_alloc();
#if defined(MADV_HUGEPAGE)
        if (alignment == HugePage)
            madvise(memory, bytes, MADV_HUGEPAGE);
#endif
        return static_cast<T*>(memory);
    }
    void deallocate(T* memory, std::size_t /*count*/) { std::free(static_cast<void*>(memory)); }

    bool operator==(const BufferAllocator& /*other*/) const { return true; }
    bool operator!=(const BufferAllocator& /*other*/) const { return false; }
};

template <class T> using Buffer = std::vector<T, BufferAllocator<T>>;

/** Starts loading a range into the second-level cache. */
template <class T> void prefetch(const T* begin, const T* end) {
    constexpr std::size_t PerLine = 64 / sizeof(T);
    for (; begin < end; begin += PerLine)
        __builtin_prefetch(begin, 0, 2);
}

/** How many iterations ahead a loop asks for memory that it will touch at random. */
constexpr int PrefetchDistance = 32;

} // namespace dpde::cpu
