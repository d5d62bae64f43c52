# The plugin calls CUDA only through OpenMM, so it needs no toolkit. It is built even where OpenMM's CUDA platform is
# not installed, and works as soon as that is.

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux" OR NOT EXISTS ${OPENMM_INCLUDE_DIR}/openmm/cuda/CudaPlatform.h)
    message(STATUS "Building without CUDA: this OpenMM has no headers for it, or this is not Linux")
    return()
endif()

add_library(OpenMMDPDECUDA SHARED CudaPlugin.cpp)
target_link_libraries(OpenMMDPDECUDA PRIVATE OpenMMDPDEDevice)
dpde_install(OpenMMDPDECUDA)

set(platform_library ${OPENMM_LIBRARY_DIR}/plugins/libOpenMMCUDA.so)
if(EXISTS ${platform_library})
    target_link_libraries(OpenMMDPDECUDA PRIVATE ${platform_library})
else()
    # An empty library of the same name, never installed, makes the linker record the dependency.
    file(CONFIGURE OUTPUT Empty.cpp CONTENT "")
    add_library(OpenMMCUDA SHARED ${CMAKE_CURRENT_BINARY_DIR}/Empty.cpp)
    target_link_libraries(OpenMMDPDECUDA PRIVATE OpenMMCUDA)
    target_link_options(OpenMMDPDECUDA PRIVATE LINKER:--no-as-needed)
endif()
