#include "openmm/forces/Curve.h"

#include <charconv>

using OpenMM::SerializationNode;

namespace dpde {
namespace {

std::string join(const std::vector<double>& numbers) {
    std::string joined;
    std::array<char, 32> digits = {};
    for (const double number : numbers) {
        char* const end = std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr;
        joined.append(joined.empty() ? "" : " ").append(digits.data(), end);
    }
    return joined;
}

std::vector<double> split(const SerializationNode& node, const char* name) {
    std::istringstream stream(node.getStringProperty(name));
    stream.imbue(std::locale::classic());
    std::vector<double> numbers;
    for (double number = 0; stream >> number;)
        numbers.push_back(number);
    if (!stream.eof())
        throw InvalidValue(
            text("Entry ", numbers.size(), " of the ", name, " in the XML is not a number. Correct it."));
    return numbers;
}

} // namespace

Curve::Curve(std::vector<double> points, std::vector<double> heights, std::vector<double> given, const Names& names)
    : x(std::move(points)), values(std::move(heights)), slopes(std::move(given)) {
    if (x.size() < 2)
        throw InvalidValue(text("There are ", x.size(), " ", names[0], ". Give at least two."));
    const std::array<const std::vector<double>*, 3> columns = {&x, &values, &slopes};
    for (std::size_t k = 0; k < columns.size(); k++) {
        const std::vector<double>& column = *columns[k];
        if (column.size() != x.size())
            throw InvalidValue(text("There are ", column.size(), " ", names[k], " for ", x.size(), " ", names[0],
                                    ". Give one for each."));
        for (std::size_t i = 0; i < x.size(); i++)
            if (!(std::abs(column[i]) < 1e30))
                throw InvalidValue(text("Entry ", i, " of the ", names[k], " is ", column[i],
                                        ". Give finite values below 1e30, or leave that sample out."));
    }
    for (std::size_t i = 0; i < x.size(); i++)
        if (i == 0 ? x[0] < 0 : x[i] <= x[i - 1])
            throw InvalidValue(text("Entry ", i, " of the ", names[0], " is ", x[i],
                                    ". They must increase from 0 or more: sort them and remove repeats."));
}

Curve::Curve(const SerializationNode& node, const Names& names)
    : Curve(split(node, names[0]), split(node, names[1]), split(node, names[2]), names) {}

void Curve::write(SerializationNode& node, const Names& names) const {
    node.setStringProperty(names[0], join(x)).setStringProperty(names[1], join(values));
    node.setStringProperty(names[2], join(slopes));
}

Sample Curve::operator()(double at) const {
    const double inside = std::clamp(at, x.front(), x.back());
    const std::size_t i = std::upper_bound(x.begin() + 1, x.end() - 1, inside) - x.begin() - 1;
    const Row c = hermite(x[i], x[i + 1], {values[i], slopes[i]}, {values[i + 1], slopes[i + 1]});
    const double t = inside - x[i], slope = c[1] + t * (2 * c[2] + 3 * t * c[3]);
    return {c[0] + t * (c[1] + t * (c[2] + t * c[3])) + slope * (at - inside), slope};
}

int Curve::usefulResolution() const {
    const double numSamples = static_cast<double>(x.size()) * x.back() / (x.back() - x.front());
    return static_cast<int>(std::clamp(std::ceil(std::log2(numSamples)), 10.0, 1.0 * Spline::MaxResolution));
}

} // namespace dpde
