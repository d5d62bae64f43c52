#pragma once

namespace dpde {

/** Teaches OpenMM's XmlSerializer about DPDEIntegrator and our Forces. */
void registerXmlProxies();

} // namespace dpde
