# Needs a Python with ucdive: see docs/guides/julia.md.
import HiGHS
import JSON
import JuMP
import JuMP: MOI
import Test: @test, @test_skip, @test_throws, @testset
import UCDive
import UnitCommitment

function unit(bus, low, high, fixed, slope; must_run = false)
    return Dict(
        "Bus" => bus,
        "Type" => "Thermal",
        "Production cost curve (MW)" => [low, high],
        "Production cost curve (\$)" => [fixed, fixed + slope * (high - low)],
        "Initial status (h)" => 5,
        "Initial power (MW)" => low,
        "Must run?" => must_run,
    )
end

function line(source, target, limit)
    return Dict(
        "Source bus" => source,
        "Target bus" => target,
        "Susceptance (S)" => 10,
        "Normal flow limit (MW)" => limit,
    )
end

# The direct line carries two thirds of the western output, which caps that at 90 MW. The optimum
# is 2 * 500 for the must-run unit, 600 + 900 for the west, and 1000 for the peaker's 30 MW.
function write_case()
    path = joinpath(mktempdir(), "case.json")
    case = Dict(
        "Parameters" => Dict("Version" => "0.4", "Time horizon (h)" => 2),
        "Buses" => Dict(
            "west end" => Dict("Load (MW)" => 0),
            "b,2" => Dict("Load (MW)" => 0),
            "city" => Dict("Load (MW)" => [70, 130]),
        ),
        "Generators" => Dict(
            "unit 1" => unit("city", 10, 10.5, 500, 90; must_run = true),
            "unit_1" => unit("west end", 20, 200, 200, 10),
            "peaker, Süd" => unit("city", 10, 100, 400, 30),
        ),
        "Transmission lines" => Dict(
            "direct line" => line("west end", "city", 60),
            "l2" => line("west end", "b,2", 1000),
            "l3" => line("b,2", "city", 1000),
        ),
    )
    write(path, JSON.json(case))
    return path
end

build(path) = UnitCommitment.build_model(instance = UnitCommitment.read(path))

function keep_the_peaker_on!(model)
    JuMP.@constraint(model, model[:is_on]["peaker, Süd", 1] == 1)
    return model
end

const OPTIONS = (model = "lp", gap = 1e-6, jobs = 1)

@testset "UCDive" begin
    path = write_case()

    @testset "solve a file" begin
        solution = UCDive.solve(path; time_limit = 60)
        @test solution["Is on"]["peaker, Süd"] == [0.0, 1.0]
        @test solution["Thermal production (MW)"]["unit_1"] isa Vector{Float64}
        @test UnitCommitment.validate(UnitCommitment.read(path), solution)
    end

    @testset "solve an instance that was changed in memory" begin
        instance = UnitCommitment.read(path)
        instance.scenarios[1].buses_by_name["city"].load[2] = 80.0
        solution = UCDive.solve(instance; OPTIONS...)
        @test solution["Thermal production (MW)"]["unit_1"] ≈ [60, 70] atol = 1e-3
        @test UnitCommitment.validate(instance, solution)
    end

    @testset "scenarios share their commitment" begin
        paths = [cp(path, joinpath(dirname(path), "$name.json")) for name in ("calm", "peak")]
        instance = UnitCommitment.read(paths)
        instance.scenarios[1].buses_by_name["city"].load[2] = 80.0
        solution = UCDive.solve(instance; OPTIONS...)
        @test solution["calm"]["Is on"] == solution["peak"]["Is on"]
        @test solution["calm"]["Thermal production (MW)"]["unit_1"] ≈ [60, 60] atol = 1e-3
        @test UnitCommitment.validate(instance, solution)
        @test UCDive.solve(paths; OPTIONS...)["ucdive"]["Objective (\$)"] ≈ 3500
    end

    @testset "solve an instance with a derated unit and a lifted limit" begin
        instance = UnitCommitment.read(path)
        instance.scenarios[1].thermal_units_by_name["unit_1"].max_power[2] = 75.0
        instance.scenarios[1].lines_by_name["direct line"].normal_flow_limit[1] = Inf
        solution = UCDive.solve(instance; OPTIONS...)
        @test solution["Thermal production (MW)"]["unit_1"] ≈ [60, 75] atol = 1e-3
        @test UnitCommitment.validate(instance, solution)
    end

    @testset "a unit derated below its minimum is off" begin
        instance = UnitCommitment.read(path)
        instance.scenarios[1].thermal_units_by_name["unit_1"].max_power[1] = 5.0
        solution = UCDive.solve(instance; OPTIONS...)
        @test solution["Is on"]["unit_1"] == [0.0, 1.0]
    end

    @testset "a slice has no final storage level" begin
        case = JSON.parsefile(path)
        case["Storage units"] = Dict(
            "battery" => Dict(
                "Bus" => "city",
                "Maximum level (MWh)" => 20,
                "Charge cost (\$/MW)" => 0,
                "Discharge cost (\$/MW)" => 0,
                "Maximum charge rate (MW)" => 10,
                "Maximum discharge rate (MW)" => 10,
                "Last period minimum level (MWh)" => 20,
            ),
        )
        stored = joinpath(mktempdir(), "case.json")
        write(stored, JSON.json(case))
        instance = UnitCommitment.slice(UnitCommitment.read(stored), 1:1)
        solution = UCDive.solve(instance; OPTIONS...)
        @test solution["Storage level (MWh)"]["battery"] ≈ [0] atol = 1e-3
    end

    @testset "a slice of an instance" begin
        instance = UnitCommitment.slice(UnitCommitment.read(path), 2:2)
        solution = UCDive.solve(instance; OPTIONS...)
        @test solution["Thermal production (MW)"]["unit_1"] ≈ [90] atol = 1e-3
        model = UnitCommitment.build_model(instance = instance)
        UCDive.optimize!(model; OPTIONS...)
        @test JuMP.objective_value(model) ≈ 2400 atol = 0.01
    end

    @testset "optimize! obeys the lines" begin
        model = build(path)
        primal = UCDive.optimize!(model; OPTIONS...)
        @test JuMP.termination_status(model) == MOI.OPTIMAL
        @test JuMP.objective_value(model) ≈ 3500 atol = 0.01
        @test length(primal) == JuMP.num_variables(model)
        @test JuMP.name(model[:is_on]["unit_1", 1]) == ""
        @test UnitCommitment.validate(model[:instance], UnitCommitment.solution(model))
        @test_throws UCDive.Error JuMP.optimize!(model)
    end

    @testset "compute_lmp sees the congestion" begin
        model = build(path)
        UCDive.optimize!(model; OPTIONS...)
        UCDive.optimize!(model; OPTIONS...)
        @test length(model[:eq_binding_limits]) == 1
        method = UnitCommitment.ConventionalLMP()
        lmp = UnitCommitment.compute_lmp(model, method; optimizer = HiGHS.Optimizer)
        @test lmp["s1", "west end", 2] ≈ 10 atol = 1e-3
        @test lmp["s1", "city", 2] ≈ 30 atol = 1e-3
    end

    @testset "an unbounded model says so" begin
        model = build(path)
        JuMP.set_objective_coefficient(model, JuMP.@variable(model, lower_bound = 0), -1.0)
        @test isempty(UCDive.optimize!(model; OPTIONS...))
        @test JuMP.termination_status(model) == MOI.DUAL_INFEASIBLE
    end

    @testset "a custom constraint and variable change the optimum" begin
        model = keep_the_peaker_on!(build(path))
        fee = JuMP.@variable(model, lower_bound = 7)
        JuMP.set_objective_coefficient(model, fee, 1.0)
        primal = UCDive.optimize!(model; OPTIONS...)
        @test JuMP.objective_value(model) ≈ 3807 atol = 0.01
        @test primal[fee] ≈ 7
        @test JuMP.value(fee) ≈ 7
    end

    @testset "the optimum is UnitCommitment.jl's own" begin
        if VERSION >= v"1.12" && pkgversion(UnitCommitment) == v"0.4.0"
            @test_skip "its line screening fails on this Julia"
        else
            model = keep_the_peaker_on!(build(path))
            UCDive.optimize!(model; OPTIONS...)
            ours = JuMP.objective_value(model)
            JuMP.set_optimizer(model, HiGHS.Optimizer)
            JuMP.set_silent(model)
            UnitCommitment.optimize!(model)
            @test JuMP.objective_value(model) ≈ ours rtol = 1e-3
        end
    end

    @testset "an infeasible model has a status and no values" begin
        model = keep_the_peaker_on!(build(path))
        JuMP.@constraint(model, model[:is_on]["peaker, Süd", 1] == 0)
        @test isempty(UCDive.optimize!(model; OPTIONS...))
        @test JuMP.termination_status(model) == MOI.INFEASIBLE
        @test !JuMP.has_values(model)
    end

    @testset "Python's errors are readable" begin
        @test_throws UCDive.Error UCDive.solve("missing.json")
        @test_throws "missing.json" UCDive.solve("missing.json")
        @test_throws "gap must be" UCDive.solve(path; gap = -1)
        @test_throws "unknown option" UCDive.solve(path; gapp = 0.1)
        @test_throws "build_model" UCDive.optimize!(JuMP.Model())
    end
end
