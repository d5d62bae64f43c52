#pragma once

#include "openmm/forces/PairForce.h"

namespace dpde {

/** The exp-6 potential between sites, with parameters that each particle mixes from those of its molecules. */
class Exp6Force : public PairForce {
public:
    static constexpr const char* ForceName = "Exp6Force";
    using Parameters = std::map<std::string, std::array<double, 3>>;

    /** The first and the last are as in Sites. */
    Exp6Force(const Parameters& parameters, double cutoff, const std::vector<double>& scaling);
    explicit Exp6Force(const OpenMM::SerializationNode& node);
    void write(OpenMM::SerializationNode& node) const override;

    void setSites(const std::string& first, const std::string& second, bool isMolecular) override;
    double getCutoff() const { return cutoff; }
    const Parameters& getParameters() const { return parameters; }
    const std::vector<double>& getScaling() const { return scaling; }
    static void requireValid(const std::string& name, const std::array<double, 3>& values);

protected:
    void describe(PairTerm& term) const override;

private:
    Parameters parameters;
    double cutoff;
    std::vector<double> scaling;
};

} // namespace dpde
