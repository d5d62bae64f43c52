#pragma once

#include "openmm/kernels/ParticleExpression.h"
#include "platforms/common/DeviceServices.h"

namespace dpde {

/**
 * A block of device code that ends with `assignment`, such as "power += ", and the expression's value. It reads the
 * expression's variables and t by their names, and the kernels' Space as `space`.
 */
std::string writeDeviceSource(DeviceServices& services, const ParticleExpression& expression,
                              const std::string& assignment);

} // namespace dpde
