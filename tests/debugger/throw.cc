// C++ under the debugger: containers, streams and an exception.

#include <iostream>
#include <stdexcept>
#include <vector>

static int
pick(const std::vector<int> &values, size_t index)
{
	return values.at(index); // [pick]
}

int
main()
{
	std::vector<int> values(3, 7);
	int sum = 0;

	try {
		for (size_t i = 0;; i++)
			sum += pick(values, i);
	} catch (const std::exception &) {
		std::cout << "sum " << sum << std::endl; // [caught]
	}
}
