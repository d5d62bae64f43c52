#pragma once

namespace dpde {

/** Teaches OpenMM's XmlSerializer about DPDEIntegrator and SoftRepulsionForce. */
void registerXmlProxies();

} // namespace dpde
