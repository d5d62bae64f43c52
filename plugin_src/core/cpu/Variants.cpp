#include "core/cpu/Variants.h"

#include "core/model/Errors.h"

#include <cstdlib>

namespace dpde::cpu {

namespace avx512 {
extern const Routines routines;
}
namespace avx2 {
extern const Routines routines;
}
namespace baseline {
extern const Routines routines;
}

std::vector<const Routines*> supportedRoutines() {
    std::vector<const Routines*> supported;
#ifdef DPDE_HAS_X86_VARIANTS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2")) {
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
            supported.push_back(&avx512::routines);
        supported.push_back(&avx2::routines);
    }
#endif
    supported.push_back(&baseline::routines);
    return supported;
}

const Routines& chooseRoutines() {
    const char* variable = std::getenv("OPENMM_DPDE_SIMD");
    const std::string wanted = variable != nullptr ? variable : "";
    std::string names;
    for (const Routines* routines : supportedRoutines()) {
        if (wanted.empty() || wanted == routines->name)
            return *routines;
        names += text(" ", routines->name);
    }
    throw InvalidValue(
        text("OPENMM_DPDE_SIMD is '", wanted, "'. Unset it, or give one that this processor runs:", names));
}

} // namespace dpde::cpu
