// A stand-in for libcuda.so.1 whose memory is the host's and whose kernels do nothing. With it, OpenMM's real CUDA
// platform creates a Context and hands every program to the real NVRTC. Like a driver, it refuses calls without a
// current context, and kernels that the compiled program does not have.

#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iterator>
#include <set>
#include <string>
#include <vector>

namespace {

enum Result { Success = 0, InvalidValue = 1, InvalidContext = 201, FileNotFound = 301, NotFound = 500 };
enum Attribute { Multiprocessors = 16, CapabilityMajor = 75, CapabilityMinor = 76 };

thread_local std::vector<void*> contexts;
std::string journal;

int inContext() { return contexts.empty() ? InvalidContext : Success; }

template <class Value> int give(Value* place, Value value) {
    *place = value;
    return Success;
}

int copy(const char* direction, void* to, const void* from, std::size_t size) {
    journal += std::string(direction) + " " + std::to_string(size) + "\n";
    std::memcpy(to, from, size);
    return inContext();
}

int allocate(void** memory, std::size_t size) {
    *memory = std::calloc(size, 1);
    return size == 0 ? InvalidValue : inContext();
}

int release(void* memory) {
    std::free(memory);
    return Success;
}

} // namespace

extern "C" {

/** The launches and copies since the last call, one a line. */
const char* takeJournal() {
    static std::string taken;
    taken.swap(journal);
    journal.clear();
    return taken.c_str();
}

int cuInit() { return Success; }
int cuProfilerStop() { return Success; }
int cuGetExportTable() { return NotFound; } // NVRTC asks for the driver's cache
int cuGetErrorName(int, const char** name) { return give(name, "refused by the mock driver"); }
int cuDriverGetVersion(int* version) { return give(version, 13000); }
int cuDeviceGetCount(int* count) { return give(count, std::getenv("MOCK_CUDA_NO_DEVICE") != nullptr ? 0 : 1); }
int cuDeviceGet(int* device, int index) { return give(device, index); }
int cuDeviceGetName(char* name, int) { return give(name, '\0'); }

int cuDeviceGetAttribute(int* value, int attribute, int) {
    return give(value, attribute == Multiprocessors   ? 80
                       : attribute == CapabilityMajor ? 8
                       : attribute == CapabilityMinor ? 0
                                                      : 48 * 1024);
}

int cuCtxCreate_v4(void** context) { return give(context, contexts.emplace_back(new char)); }
int cuCtxDestroy_v2(void*) { return Success; }
int cuCtxSetCacheConfig() { return inContext(); }
int cuCtxSynchronize() { return inContext(); }

int cuCtxPushCurrent_v2(void* context) {
    contexts.push_back(context);
    return Success;
}

int cuCtxPopCurrent_v2(void** context) {
    if (contexts.empty())
        return InvalidContext;
    *context = contexts.back();
    contexts.pop_back();
    return Success;
}

int cuMemAlloc_v2(void** memory, std::size_t size) { return allocate(memory, size); }
int cuMemHostAlloc(void** memory, std::size_t size) { return allocate(memory, size); }
int cuMemFree_v2(void* memory) { return release(memory); }
int cuMemFreeHost(void* memory) { return release(memory); }
int cuMemHostGetDevicePointer_v2(void** device, void* host) { return give(device, host); }
int cuMemcpyHtoD_v2(void* to, const void* from, std::size_t size) { return copy("upload", to, from, size); }
int cuMemcpyDtoH_v2(void* to, const void* from, std::size_t size) { return copy("download", to, from, size); }
int cuMemcpyHtoDAsync_v2(void* to, const void* from, std::size_t size) { return copy("upload", to, from, size); }
int cuMemcpyDtoHAsync_v2(void* to, const void* from, std::size_t size) { return copy("download", to, from, size); }
int cuMemcpyDtoDAsync_v2(void* to, const void* from, std::size_t size) { return copy("copy", to, from, size); }

int cuEventCreate() { return inContext(); }
int cuEventRecord() { return inContext(); }
int cuEventSynchronize() { return Success; }
int cuEventDestroy_v2() { return Success; }
int cuStreamCreate(void** stream) { return give<void*>(stream, nullptr); }
int cuStreamDestroy_v2() { return Success; }
int cuStreamSynchronize() { return inContext(); }
int cuStreamWaitEvent() { return inContext(); }

/** A module is its PTX, and a function is its name. */
int cuModuleLoad(std::string** module, const char* path) {
    std::ifstream file(path);
    if (!file)
        return FileNotFound;
    *module = new std::string(std::istreambuf_iterator<char>(file), {});
    return inContext();
}

int cuModuleGetFunction(const std::string** function, const std::string* module, const char* name) {
    static std::set<std::string> names;
    *function = &*names.insert(name).first;
    return module->find(".entry " + **function + "(") == std::string::npos ? NotFound : inContext();
}

int cuFuncGetAttribute(int* value) { return give(value, 256); }

int cuLaunchKernel(const std::string* function, unsigned numBlocks, unsigned, unsigned, unsigned blockSize) {
    journal += *function + " " + std::to_string(numBlocks * blockSize) + "\n";
    return numBlocks * blockSize == 0 ? InvalidValue : inContext();
}

} // extern "C"
