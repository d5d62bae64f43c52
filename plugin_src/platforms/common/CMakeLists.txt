# The code that OpenCL and CUDA share. It is compiled once and linked into both plugins.

include(${PROJECT_SOURCE_DIR}/cmake/Embed.cmake)
dpde_embed(step kernels/Shared.inc kernels/Prelude.inc kernels/Math.inc
           ../../physics/Scheme.inc ../../physics/Random.inc ../../physics/Entropy.inc ../../physics/Pair.inc
           ../../physics/Metropolis.inc ../../physics/Booking.inc ../../physics/PairStep.inc
           kernels/Verlet.inc kernels/Cells.inc kernels/Pairs.inc kernels/Energies.inc)
dpde_embed(sweep kernels/Sweep.inc)
dpde_embed(repulsion kernels/Repulsion.inc)
configure_file(KernelSources.cpp.in KernelSources.cpp @ONLY)

add_library(OpenMMDPDEDevice OBJECT CellGrid.cpp Device.cpp DeviceRepulsionKernel.cpp DeviceStepKernel.cpp
            DeviceSweep.cpp ${CMAKE_CURRENT_BINARY_DIR}/KernelSources.cpp)
set_target_properties(OpenMMDPDEDevice PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(OpenMMDPDEDevice PUBLIC OpenMMDPDE)
dpde_warn(OpenMMDPDEDevice)
