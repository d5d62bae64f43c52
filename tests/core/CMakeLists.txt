# Builds plugin_src/core and its test with nothing but a compiler. .ci/core runs it.
cmake_minimum_required(VERSION 3.21)
project(DPDECore LANGUAGES CXX)

include(../../cmake/Compiler.cmake)
add_subdirectory(../../plugin_src/core plugin_src/core)

add_executable(test_core test_core.cpp)
target_link_libraries(test_core PRIVATE dpde_model dpde_cpu)
dpde_warn(test_core)
