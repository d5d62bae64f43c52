#include "core/model/TypeClasses.h"

#include "core/physics/Scalar.h"

#include <numeric>

namespace dpde {

std::vector<int> listPartners(int numOwners, const std::vector<std::pair<int, int>>& pairs) {
    std::vector<std::pair<int, int>> directed = pairs;
    for (const auto& [first, second] : pairs)
        directed.emplace_back(second, first);
    std::sort(directed.begin(), directed.end());
    directed.erase(std::unique(directed.begin(), directed.end()), directed.end());

    std::vector<int> lists(numOwners + 1, 0);
    lists[0] = numOwners + 1;
    for (const auto& [owner, partner] : directed) {
        lists[owner + 1]++;
        lists.push_back(partner);
    }
    std::partial_sum(lists.begin(), lists.begin() + numOwners + 1, lists.begin());
    lists.push_back(0); // a search may read one past the end
    return lists;
}

TypeClasses::TypeClasses(const std::vector<int>& types, const std::set<int>& typesWithParameters) {
    int defaultClass = -1;
    classes.reserve(types.size());
    for (const int type : types) {
        const bool special = typesWithParameters.count(type) != 0;
        int& index = special ? classOfType.emplace(type, -1).first->second : defaultClass;
        if (index < 0)
            index = count++;
        classes.push_back(index);
    }
}

int TypeClasses::find(int type) const {
    const auto entry = classOfType.find(type);
    return entry == classOfType.end() ? -1 : entry->second;
}

PairTable TypeClasses::arrange(const Row& fallback, const std::vector<std::pair<int, int>>& listed,
                               const std::vector<Row>& rows) const {
    // A full table is faster, and is kept while it is small or the user has set a fair part of it.
    PairTable table = {count, {}, {}};
    std::size_t numRows = static_cast<std::size_t>(count) * count;
    if (numRows > std::max<std::size_t>(16384, 16 * listed.size())) {
        table.partners = listPartners(count, listed);
        numRows = table.partners.size() - count;
    }
    for (std::size_t i = 0; i < numRows; i++)
        table.rows.insert(table.rows.end(), fallback.begin(), fallback.end());
    for (std::size_t i = 0; i < listed.size(); i++)
        for (const auto& [first, second] : {listed[i], {listed[i].second, listed[i].first}}) {
            const long row = scalar::findPairRow(table.isSparse(), table.partners.data(), count, first, second);
            std::copy(rows[i].begin(), rows[i].end(), table.rows.begin() + 4 * row);
        }
    return table;
}

} // namespace dpde
