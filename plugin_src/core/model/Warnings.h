#pragma once

#include <string>

namespace dpde {

/** The binding sets it. */
inline bool (*warningHandler)(const std::string& message) = nullptr;

/**
 * Tells the user of a result that stands, but may not be the one that was meant. Returns false if they have made the
 * warning an error, which is raised once control is back with them.
 */
inline bool warn(const std::string& message) { return warningHandler == nullptr || warningHandler(message); }

} // namespace dpde
