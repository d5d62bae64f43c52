# The core, which knows no engine: nothing here is given the path to OpenMM's or Python's headers.

get_filename_component(source_root .. ABSOLUTE)

function(dpde_core_library name)
    add_library(${name} OBJECT ${ARGN})
    target_include_directories(${name} PUBLIC ${source_root})
    set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON EXCLUDE_FROM_ALL ON)
    dpde_warn(${name})
endfunction()

file(GLOB model_sources CONFIGURE_DEPENDS model/*.cpp)
dpde_core_library(dpde_model ${model_sources})
dpde_optimize_less(dpde_model)

file(GLOB cpu_sources CONFIGURE_DEPENDS cpu/*.cpp)
dpde_core_library(dpde_cpu ${cpu_sources})
# Neither changes a result, and some loops are vectorized only with both.
target_compile_options(dpde_cpu PUBLIC -fno-math-errno -fno-trapping-math)

# The inner loops, once for each instruction set. Variants.cpp picks one at run time.
file(GLOB simd_sources CONFIGURE_DEPENDS cpu/simd/*.cpp)
set_source_files_properties(cpu/simd/Bath.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
function(add_simd_variant name)
    dpde_core_library(simd_${name} ${simd_sources})
    target_compile_definitions(simd_${name} PRIVATE DPDE_VARIANT=${name})
    target_compile_options(simd_${name} PRIVATE -ffp-contract=fast -fno-math-errno ${ARGN})
    if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU") # or it would keep structs of many registers in memory
        target_compile_options(simd_${name} PRIVATE --param=sra-max-scalarization-size-Ospeed=8192)
        if(DPDE_SANITIZER STREQUAL "address") # guarding every inlined pack would take the compiler many minutes
            target_compile_options(simd_${name} PRIVATE --param=asan-stack=0 -fno-sanitize-address-use-after-scope
                                   --param=asan-instrumentation-with-call-threshold=0)
        endif()
    endif()
    set_target_properties(simd_${name} PROPERTIES CXX_VISIBILITY_PRESET hidden)
    target_link_libraries(dpde_cpu INTERFACE $<TARGET_OBJECTS:simd_${name}>)
    add_dependencies(dpde_cpu simd_${name})
endfunction()

add_simd_variant(baseline)
# Threads share the same data in every variant, and instrumenting one takes minutes.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND NOT DPDE_SANITIZER STREQUAL "thread")
    set(avx2_flags -mavx2 -mfma -mbmi -mbmi2 -mpopcnt -mtune=skylake)
    add_simd_variant(avx2 ${avx2_flags})
    add_simd_variant(avx512 ${avx2_flags} -mavx512f -mavx512dq -mavx512vl -mavx512bw -mtune=skylake-avx512
                     -mprefer-vector-width=512)
    target_compile_definitions(dpde_cpu PRIVATE DPDE_HAS_X86_VARIANTS)
endif()
