#!/usr/bin/env bats
load common

plan=$BUILD/tests/plan

@test "the simulator objects to each kind of illegal action" {
	"$plan" simulator_objects
}

@test "every schedule is legal and costs what its formula says" {
	"$plan" legal
}

@test "binomial: the published counts, and 10^12 steps" {
	"$plan" binomial
}

@test "binomial: equal to ADOL-C's numforw" {
	against_adolc "$plan"
}

@test "treeverse: Theorem 6.1, and bisection beyond it" {
	"$plan" treeverse
}

@test "multi-level: the formulas and Theorem 2" {
	"$plan" levels
}

@test "store-all and recompute-all are the extremes" {
	"$plan" extremes
}

@test "non-uniform: equal to brute force" {
	"$plan" non_uniform
}

@test "non-uniform: near the optimum at large sizes" {
	"$plan" near_optimal
}

@test "multi-step: counts by mega-states, near equation 7" {
	"$plan" multi_step
}

@test "online: optimal up to two repetitions, and near it beyond" {
	"$plan" online
}

@test "a bad plan has an error" {
	"$plan" bad_plans
}
