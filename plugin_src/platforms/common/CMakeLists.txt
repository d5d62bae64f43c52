# The code that OpenCL and CUDA share. It is compiled once and linked into both plugins.

include(${PROJECT_SOURCE_DIR}/cmake/Embed.cmake)
set(physics ../../core/physics)
set(basics kernels/Shared.inc kernels/Prelude.inc ${physics}/Scheme.inc kernels/Structs.inc kernels/Verlet.inc
           ${physics}/Space.inc kernels/Space.inc)
set(pairSteps ${physics}/Random.inc ${physics}/Entropy.inc ${physics}/Pair.inc ${physics}/Metropolis.inc
              ${physics}/Booking.inc ${physics}/PairStep.inc ${physics}/TypePairs.inc)
dpde_embed(program ${basics} kernels/Math.inc ${pairSteps}
           ${physics}/Potentials.inc kernels/Cells.inc kernels/Beads.inc kernels/Blocks.inc kernels/Driven.inc
           kernels/Rounds.inc kernels/Energies.inc kernels/PairLoop.inc ${physics}/Sites.inc kernels/Sites.inc)
dpde_embed(sweep kernels/Sweep.inc)
dpde_embed(drivePrelude ${basics} kernels/Math.inc ${pairSteps} kernels/Driven.inc kernels/Rounds.inc
           ${physics}/Heating.inc ${physics}/Reservoirs.inc ${physics}/DriveNumbers.inc ${physics}/Drives.inc)
dpde_embed(drives kernels/Drives.inc)
dpde_embed(variableEos ${physics}/VariableEos.inc ${physics}/Kinetics.inc kernels/VariableEos.inc)
configure_file(KernelSources.cpp.in KernelSources.cpp @ONLY)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(OpenMMDPDEDevice OBJECT ${sources} ${CMAKE_CURRENT_BINARY_DIR}/KernelSources.cpp)
set_target_properties(OpenMMDPDEDevice PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(OpenMMDPDEDevice PUBLIC OpenMMDPDE)
dpde_warn(OpenMMDPDEDevice)
