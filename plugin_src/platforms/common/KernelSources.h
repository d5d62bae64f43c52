#pragma once

// The text of the kernels, which the build copies from physics/ and kernels/.

namespace dpde::sources {

/** All of the program but for the sweep kernels. */
extern const char* const program;
extern const char* const sweep;
/** The program of a DriveKernel, before and after the code of its expressions. */
extern const char* const drivePrelude;
extern const char* const drives;
/** What the program for thermal pressure and reactions has besides. */
extern const char* const variableEos;

} // namespace dpde::sources
