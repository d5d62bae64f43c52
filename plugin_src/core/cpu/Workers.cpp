#include "core/cpu/Workers.h"

#include <thread>
#include <utility>

namespace dpde::cpu {

void Workers::forEach(int count, const Task& newTask) {
    const Stopwatch stopwatch(parallelSeconds);
    if (numThreads == 1 || count <= 1) {
        for (int i = 0; i < count; i++)
            newTask(i, 0);
        return;
    }
    const KeepAwake awake(*this);
    summon();
    task = &newTask;
    numTasks = count;
    numUnfinished = count;
    numUnstarted = count;
    while (numUnfinished > 0)
        if (!runOneTask(0))
            std::this_thread::yield();
    if (failure)
        std::rethrow_exception(std::exchange(failure, nullptr));
}

bool Workers::runOneTask(int thread) {
    int unstarted = numUnstarted;
    do {
        if (unstarted == 0)
            return false;
    } while (!numUnstarted.compare_exchange_weak(unstarted, unstarted - 1));
    try {
        (*task)(numTasks - unstarted, thread);
    } catch (...) {
        const std::scoped_lock lock(failureMutex);
        failure = std::current_exception();
    }
    numUnfinished--;
    return true;
}

void Workers::summon() {
    if (std::exchange(summoned, true))
        return;
    numArrived = 0;
    dismissed = false;
    pool.start([this] {
        const int thread = ++numArrived;
        while (thread < numThreads && !dismissed)
            if (!runOneTask(thread))
                std::this_thread::yield();
    });
}

void Workers::dismiss() {
    if (!std::exchange(summoned, false))
        return;
    dismissed = true;
    pool.wait();
}

} // namespace dpde::cpu
