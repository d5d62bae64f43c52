# How all our C++ is compiled.

option(DPDE_WARNINGS_AS_ERRORS "Stop at any compiler warning" OFF)
set(DPDE_SANITIZER "" CACHE STRING "Build with -fsanitize=<this>, such as address or thread")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# Most of the time for a small file goes to the headers, so several files are compiled as one.
option(CMAKE_UNITY_BUILD "Compile the files of a library in batches" ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(DPDE_SANITIZER)
    add_compile_options(-fsanitize=${DPDE_SANITIZER} -fno-omit-frame-pointer -g1 -O1)
    add_link_options(-fsanitize=${DPDE_SANITIZER})
endif()

function(dpde_warn target)
    target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${DPDE_WARNINGS_AS_ERRORS}>:-Werror>)
endfunction()

# For code that is not hot, where more would only slow the build.
function(dpde_optimize_less target)
    target_compile_options(${target} PRIVATE $<$<NOT:$<BOOL:${DPDE_SANITIZER}>>:-O2>)
endfunction()
