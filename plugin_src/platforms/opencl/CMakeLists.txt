# The plugin calls OpenCL only through OpenMM, so it needs neither OpenCL's headers nor its library.

set(platform_library
    ${OPENMM_LIBRARY_DIR}/plugins/${CMAKE_SHARED_LIBRARY_PREFIX}OpenMMOpenCL${CMAKE_SHARED_LIBRARY_SUFFIX})
if(NOT EXISTS ${platform_library})
    message(STATUS "Building without OpenCL: there is no ${platform_library}")
    return()
endif()

add_library(OpenMMDPDEOpenCL SHARED OpenCLPlugin.cpp)
target_link_libraries(OpenMMDPDEOpenCL PRIVATE OpenMMDPDEDevice ${platform_library})
dpde_install(OpenMMDPDEOpenCL)
