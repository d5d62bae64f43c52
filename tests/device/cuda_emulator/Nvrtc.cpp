// A stand-in for libnvrtc.so.13 whose "PTX" is the source itself. The driver compiles a kernel when it is launched.

#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <string>

namespace {

constexpr int Success = 0;

template <class Value> int give(Value* place, Value value) {
    *place = value;
    return Success;
}

} // namespace

extern "C" {

int nvrtcGetNumSupportedArchs(int* count) { return give(count, 1); }
int nvrtcGetSupportedArchs(int* architectures) { return give(architectures, 80); }
int nvrtcCreateProgram(std::string** program, const char* source) { return give(program, new std::string(source)); }
int nvrtcGetPTXSize(const std::string* program, std::size_t* size) { return give(size, program->size() + 1); }
int nvrtcGetProgramLogSize(const std::string*, std::size_t* size) { return give<std::size_t>(size, 1); }
int nvrtcGetProgramLog(const std::string*, char* log) { return give(log, '\0'); }
const char* nvrtcGetErrorString() { return "refused by the CUDA emulator"; }

/** Keeps the source, so that cuda_registers.py can give it to the real NVRTC. */
int nvrtcCompileProgram(const std::string* program) {
    const std::string name = std::to_string(std::hash<std::string>()(*program)) + ".cu";
    if (const char* folder = std::getenv("DPDE_CUDA_EMULATOR"))
        std::ofstream(folder + ("/programs/" + name)) << *program;
    return Success;
}

int nvrtcGetPTX(const std::string* program, char* ptx) {
    std::memcpy(ptx, program->c_str(), program->size() + 1);
    return Success;
}

int nvrtcDestroyProgram(std::string** program) {
    delete *program;
    return give<std::string*>(program, nullptr);
}

} // extern "C"
