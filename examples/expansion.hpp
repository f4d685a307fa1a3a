// A determinant by expansion along each row in turn, for any type of number.

#ifndef EXPANSION_HPP
#define EXPANSION_HPP

#include <cstddef>
#include <vector>

template <class T>
T
expand(const std::vector<T> &matrix, size_t order, size_t row = 0,
    unsigned used = 0)
{
	T sum = 0.0;
	bool plus = true;

	for (size_t column = 0; column < order; column++) {
		if (used >> column & 1)
			continue;
		if (row + 1 == order)
			return matrix[row * order + column];
		const T term = matrix[row * order + column] *
		    expand(matrix, order, row + 1, used | 1U << column);
		if (plus)
			sum += term;
		else
			sum -= term;
		plus = !plus;
	}
	return sum;
}

// Whole entries from -4 to 4, so that no sum or product is rounded.
inline std::vector<double>
sample_matrix(size_t order)
{
	std::vector<double> matrix;

	for (unsigned state = 1; matrix.size() < order * order;) {
		state = state * 1103515245 + 12345;
		matrix.push_back(double((state >> 16) % 9) - 4);
	}
	return matrix;
}

#endif
