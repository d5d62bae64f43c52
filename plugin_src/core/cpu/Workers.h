#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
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

/** The engine's threads. By default there is only the caller's. */
struct ThreadPool {
    int size = 1;
    /** Has each thread call the function once, and returns at once. */
    std::function<void(std::function<void()>)> start;
    std::function<void()> wait;
};

/** Parallel loops on a ThreadPool. No result may depend on how the work is shared out. */
class Workers {
public:
    explicit Workers(ThreadPool threads) : pool(std::move(threads)), numThreads(pool.size) {}

    /**
     * While one of these lives, the pool's threads stay awake between loops, and nothing else may use the pool.
     * Waking them for each loop would take as long as the lighter loops do.
     */
    class KeepAwake {
    public:
        explicit KeepAwake(Workers& workers) : workers(workers) { workers.numKeepingAwake++; }
        KeepAwake(const KeepAwake&) = delete;
        KeepAwake& operator=(const KeepAwake&) = delete;
        ~KeepAwake() {
            if (--workers.numKeepingAwake == 0)
                workers.dismiss();
        }

    private:
        Workers& workers;
    };

    int size() const { return numThreads; }

    using Task = std::function<void(int index, int thread)>;

    /** Calls the task for each index below `count`. Tasks start in order. An exception is passed to the caller. */
    void forEach(int count, const Task& task);

    /** Into how many ranges to cut light work on `count` particles. Waking threads has its price. */
    int numRanges(int count, int perThread = 1) const {
        return std::clamp(count / 3000, 1, numThreads == 1 ? 1 : perThread * numThreads);
    }

    /** Calls onRange(begin, end) on ranges that cover `count` particles, and are short enough to even out delays. */
    template <class RangeTask> void forRanges(int count, const RangeTask& onRange) {
        forRanges(count, numRanges(count, 4), [&](int begin, int end, int) { onRange(begin, end); });
    }

    /** Calls onRange(begin, end, range) on so many consecutive ranges. */
    template <class RangeTask> void forRanges(int count, std::int64_t ranges, const RangeTask& onRange) {
        forEach(static_cast<int>(ranges), [&](std::int64_t i, int) {
            onRange(static_cast<int>(count * i / ranges), static_cast<int>(count * (i + 1) / ranges),
                    static_cast<int>(i));
        });
    }

    /** The time spent in loops that threads can share. */
    double parallelSeconds = 0;

private:
    void summon();
    void dismiss();
    bool runOneTask(int thread);

    ThreadPool pool;
    int numThreads, numKeepingAwake = 0;
    bool summoned = false;
    /** The caller works too, as thread 0, so the last of the pool's threads to arrive goes back to sleep. */
    std::atomic<int> numArrived = 0;
    std::atomic<bool> dismissed = false;

    /** The current loop. Whoever lowers `numUnstarted` may read it, until it lowers `numUnfinished`. */
    const Task* task = nullptr;
    int numTasks = 0;
    std::atomic<int> numUnstarted = 0, numUnfinished = 0;
    std::exception_ptr failure;
    std::mutex failureMutex;
};

} // namespace dpde::cpu
