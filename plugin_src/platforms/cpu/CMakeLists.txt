# The CPU platform keeps its data and its thread pool in the Reference platform's structures,
# so this library needs only libOpenMM.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(OpenMMDPDECPU SHARED ${sources})
target_link_libraries(OpenMMDPDECPU PRIVATE OpenMMDPDE)
# Neither changes a result, and the loops of heat sources are vectorized only with both.
target_compile_options(OpenMMDPDECPU PRIVATE -fno-math-errno -fno-trapping-math)
dpde_install(OpenMMDPDECPU)

# The inner loops, once for each instruction set. Variants.cpp picks one at run time.
function(add_simd_variant name)
    add_library(simd_${name} OBJECT simd/Routines.cpp)
    target_include_directories(simd_${name} PRIVATE ${PROJECT_SOURCE_DIR}/plugin_src)
    target_compile_definitions(simd_${name} PRIVATE DPDE_VARIANT=${name})
    target_compile_options(simd_${name} PRIVATE -ffp-contract=fast -fno-math-errno ${ARGN})
    if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU") # or it would keep structs of many registers in memory
        target_compile_options(simd_${name} PRIVATE --param=sra-max-scalarization-size-Ospeed=8192)
        if(DPDE_SANITIZER STREQUAL "address") # guarding every inlined pack would take the compiler many minutes
            target_compile_options(simd_${name} PRIVATE --param=asan-stack=0 -fno-sanitize-address-use-after-scope
                                   --param=asan-instrumentation-with-call-threshold=0)
        endif()
    endif()
    set_target_properties(simd_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
    dpde_warn(simd_${name})
    target_link_libraries(OpenMMDPDECPU PRIVATE simd_${name})
endfunction()

add_simd_variant(baseline)
# Threads share the same data in every variant, and instrumenting one takes minutes.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND NOT DPDE_SANITIZER STREQUAL "thread")
    set(avx2_flags -mavx2 -mfma -mbmi -mbmi2 -mpopcnt -mtune=skylake)
    add_simd_variant(avx2 ${avx2_flags})
    add_simd_variant(avx512 ${avx2_flags} -mavx512f -mavx512dq -mavx512vl -mavx512bw -mtune=skylake-avx512
                     -mprefer-vector-width=512)
    target_compile_definitions(OpenMMDPDECPU PRIVATE DPDE_HAS_X86_VARIANTS)
endif()
