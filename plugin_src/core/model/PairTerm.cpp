#include "core/model/PairTerm.h"

#include "core/physics/Scalar.h"

namespace dpde {

void addTerms(std::vector<ParticleTerms>& sums, std::vector<ParticleTerms> more) {
    if (sums.empty())
        sums.swap(more);
    for (std::size_t i = 0; i < more.size(); i++) {
        sums[i].energy += more[i].energy;
        for (std::size_t k = 0; k < more[i].virial.size(); k++)
            sums[i].virial[k] += more[i].virial[k];
    }
}

void PairTerm::replaceDensitiesByEnergies(std::vector<ParticleTerms>& terms) const {
    using namespace scalar;
    for (std::size_t i = 0; i < terms.size() && slopes != Slopes::None; i++) {
        double& energy = terms[i].energy;
        if (slopes == Slopes::Given)
            energy = 0;
        else
            energy =
                evaluateEmbedding(splines.data(), loadRow(embeddingRows.data(), particleClass[i]), 2 * energy).energy;
    }
}

void PairTerm::throwPastTable(int particle, double density) const {
    throw Error(text("The local density of particle ", particle, " is ", density, ", past ",
                     1 / embeddingRows[4L * particleClass[particle]], ", the last at which the ", name,
                     " has an energy. Extend its table, or start from particles that are spread more evenly."));
}

} // namespace dpde
