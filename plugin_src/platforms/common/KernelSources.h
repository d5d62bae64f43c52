#pragma once

// The text of the kernels, which the build copies from physics/ and kernels/.

namespace dpde::sources {

/** All of the program but for the sweep kernels. */
extern const char* const program;
extern const char* const sweep;
/** The program of the heat sources, before and after the code of their expressions. */
extern const char* const heatPrelude;
extern const char* const heatSources;
/** What the program for thermal pressure and reactions has besides. */
extern const char* const variableEos;

} // namespace dpde::sources
