#pragma once

// The text of the kernels, which the build copies from physics/ and kernels/.

namespace dpde::sources {

/** All of the integrator's program but for the sweep kernels. */
extern const char* const step;
extern const char* const sweep;
extern const char* const repulsion;

} // namespace dpde::sources
