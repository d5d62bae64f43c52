# The code that OpenCL and CUDA share. It is compiled once and linked into both plugins.

include(${PROJECT_SOURCE_DIR}/cmake/Embed.cmake)
dpde_embed(program kernels/Shared.inc kernels/Prelude.inc kernels/Math.inc
           ../../physics/Scheme.inc ../../physics/Random.inc ../../physics/Entropy.inc ../../physics/Pair.inc
           ../../physics/Metropolis.inc ../../physics/Booking.inc ../../physics/PairStep.inc
           ../../physics/TypePairs.inc ../../physics/Potentials.inc
           kernels/Structs.inc kernels/Verlet.inc kernels/Cells.inc kernels/Beads.inc kernels/Blocks.inc
           kernels/Driven.inc kernels/Rounds.inc kernels/Energies.inc kernels/PairLoop.inc)
dpde_embed(sweep kernels/Sweep.inc)
dpde_embed(heatPrelude kernels/Shared.inc kernels/Prelude.inc kernels/Verlet.inc kernels/Expression.inc
           ../../physics/Heating.inc)
dpde_embed(heatSources kernels/HeatSources.inc)
dpde_embed(beadEos ../../physics/BeadEos.inc ../../physics/Kinetics.inc kernels/BeadEos.inc)
configure_file(KernelSources.cpp.in KernelSources.cpp @ONLY)

add_library(OpenMMDPDEDevice OBJECT CellGrid.cpp Device.cpp DeviceBeads.cpp DeviceCellList.cpp DeviceEnergies.cpp
            DeviceDriving.cpp DevicePairForceKernel.cpp DeviceServices.cpp DeviceStepKernel.cpp DeviceSweep.cpp
            DeviceBeadEos.cpp DeviceExpression.cpp ${CMAKE_CURRENT_BINARY_DIR}/KernelSources.cpp)
set_target_properties(OpenMMDPDEDevice PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(OpenMMDPDEDevice PUBLIC OpenMMDPDE)
dpde_warn(OpenMMDPDEDevice)
