cmake_minimum_required(VERSION 3.21)
project(OpenMMDPDE LANGUAGES CXX)

set(DPDE_SKIP "" CACHE STRING "Folders of plugin_src/platforms to leave out: cpu, opencl, cuda, or common for both devices")

include(cmake/Compiler.cmake)
add_subdirectory(plugin_src/core)

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
include(cmake/OpenMM.cmake)

# Everything is installed side by side in the Python package. OpenMM's libraries need no search path,
# since the package imports openmm before it loads ours.
if(APPLE)
    set(CMAKE_INSTALL_RPATH "@loader_path")
else()
    set(CMAKE_INSTALL_RPATH "$ORIGIN")
endif()

function(dpde_install target)
    dpde_warn(${target})
    install(TARGETS ${target} LIBRARY DESTINATION openmm_dpde COMPONENT ${target})
endfunction()

# The main library: the model, the integrator with its Forces, and the Reference platform.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS plugin_src/openmm/*.cpp plugin_src/platforms/reference/*.cpp)
add_library(OpenMMDPDE SHARED ${sources})
target_include_directories(OpenMMDPDE PUBLIC plugin_src)
target_link_libraries(OpenMMDPDE PUBLIC OpenMM::OpenMM PRIVATE dpde_model)
dpde_optimize_less(OpenMMDPDE)
dpde_install(OpenMMDPDE)

# One plugin library for each further platform.
set(platforms cpu common opencl cuda)
foreach(platform IN LISTS DPDE_SKIP)
    if(NOT platform IN_LIST platforms)
        message(FATAL_ERROR "DPDE_SKIP holds '${platform}'. Give some of ${platforms}, with semicolons between.")
    endif()
endforeach()
if("common" IN_LIST DPDE_SKIP)
    list(REMOVE_ITEM platforms opencl cuda)
endif()
foreach(platform IN LISTS platforms)
    if(NOT platform IN_LIST DPDE_SKIP)
        add_subdirectory(plugin_src/platforms/${platform})
    endif()
endforeach()

execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)
file(GLOB binding_sources CONFIGURE_DEPENDS plugin_src/python/*.cpp)
nanobind_add_module(_native NB_SUPPRESS_WARNINGS NOMINSIZE ${binding_sources})
target_link_libraries(_native PRIVATE OpenMMDPDE)
set_target_properties(_native PROPERTIES CXX_VISIBILITY_PRESET default) # our types must be those of the main library
dpde_install(_native)

file(WRITE ${PROJECT_BINARY_DIR}/openmm-version.txt "${OPENMM_VERSION}\n")
install(FILES ${PROJECT_BINARY_DIR}/openmm-version.txt DESTINATION openmm_dpde COMPONENT _native)
