#include "core/cpu/BathJob.h"

#include <string_view>

namespace dpde::cpu {

namespace avx512 {
BathRoutine stepBath;
}
namespace avx2 {
BathRoutine stepBath;
}
namespace baseline {
BathRoutine stepBath;
}

BathRoutine* findBathRoutine([[maybe_unused]] const Routines& routines) {
#ifdef DPDE_HAS_X86_VARIANTS
    if (const std::string_view name = routines.name; name != "baseline")
        return name == "avx512" ? avx512::stepBath : avx2::stepBath;
#endif
    return baseline::stepBath;
}

} // namespace dpde::cpu
