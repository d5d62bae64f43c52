#pragma once

#include "openmm/internal/ThreadPool.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <mutex>

namespace dpde::cpu {

/** Adds the seconds that it lives to a total. */
class Stopwatch {
public:
    explicit Stopwatch(double& total) : total(total) {}
    Stopwatch(const Stopwatch&) = delete;
    Stopwatch& operator=(const Stopwatch&) = delete;
    ~Stopwatch() { total += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(); }

private:
    double& total;
    std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
};

/** Parallel loops on the Context's thread pool. No result may depend on how the work is shared out. */
class Workers {
public:
    explicit Workers(OpenMM::ThreadPool& pool) : pool(pool), numThreads(pool.getNumThreads()) {}

    int size() const { return numThreads; }

    /** Calls task(i, thread) for each i below `count`. Tasks start in order. An exception is passed to the caller. */
    template <class Task> void forEach(int count, const Task& task) {
        const Stopwatch stopwatch(parallelSeconds);
        if (numThreads == 1 || count == 1) {
            for (int i = 0; i < count; i++)
                task(i, 0);
            return;
        }
        std::atomic<int> next = 0;
        std::exception_ptr failure;
        std::mutex failureMutex;
        pool.execute([&](OpenMM::ThreadPool&, int thread) {
            try {
                for (int i = next++; i < count; i = next++)
                    task(i, thread);
            } catch (...) {
                const std::scoped_lock lock(failureMutex);
                failure = std::current_exception();
            }
        });
        pool.waitForThreads();
        if (failure)
            std::rethrow_exception(failure);
    }

    /** Into how many ranges forRanges() cuts light work on `count` particles. Waking threads has its price. */
    int numRanges(int count) const { return std::clamp(count / 3000, 1, numThreads); }

    /** Calls task(begin, end, range) on consecutive ranges that cover `count` particles. */
    template <class Task> void forRanges(int count, const Task& task) {
        const std::int64_t ranges = numRanges(count);
        forEach(static_cast<int>(ranges), [&](std::int64_t i, int) {
            task(static_cast<int>(count * i / ranges), static_cast<int>(count * (i + 1) / ranges), static_cast<int>(i));
        });
    }

    /** The time spent in loops that threads can share. */
    double parallelSeconds = 0;

private:
    OpenMM::ThreadPool& pool;
    int numThreads;
};

} // namespace dpde::cpu
