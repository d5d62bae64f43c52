# The CPU platform keeps its data and its thread pool in the Reference platform's structures,
# so this library needs only libOpenMM.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(OpenMMDPDECPU SHARED ${sources})
target_link_libraries(OpenMMDPDECPU PRIVATE OpenMMDPDE dpde_cpu)
dpde_install(OpenMMDPDECPU)
