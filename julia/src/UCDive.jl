"""
Solve UnitCommitment.jl cases and models with the Python package ucdive.

Use [`UCDive.solve`](@ref) for a case and [`UCDive.optimize!`](@ref) for a JuMP model.
"""
module UCDive

import DataStructures: OrderedDict
import JSON
import JuMP
import JuMP: MOI
import PythonCall
import UnitCommitment

include("Documents.jl")
import .Documents

"The version of the files exchanged with Python, which refuses one that it does not know."
const PROTOCOL = 1

"A failure reported by ucdive, such as a bad case, a bad option or a missing installation."
struct Error <: Exception
    message::String
end

Base.showerror(io::IO, failure::Error) = print(io, "UCDive: ", failure.message)

"""
    solve(path_or_instance; model = "auto", gap = 0.001, time_limit = 600, options...)

Solve a case file, a bundle or a `UnitCommitmentInstance`, and return UnitCommitment.jl's
solution dictionary. Throw `UCDive.Error` if there is no schedule.

A vector of paths, or an instance with several scenarios, is solved for one shared commitment.
The dictionary then holds a solution under each scenario's name.

`model` names the predictor. The other options are those of Python's `ucdive.solve`, such as
`solver`, `jobs` and `contingencies`.
"""
solve(path::AbstractString; options...) = _solve(abspath(path), options)

solve(paths::AbstractVector{<:AbstractString}; options...) = _solve(abspath.(paths), options)

function _solve(case, options)
    return mktempdir() do folder
        reply = _ask(folder, options, "task" => "solve", "case" => case)
        if reply["objective"] === nothing
            throw(Error(reply["message"]))
        end
        return _narrow(_read_json(joinpath(folder, "solution.json")))
    end
end

function solve(instance::UnitCommitment.UnitCommitmentInstance; options...)
    return mktempdir() do folder
        paths = [_write_scenario(folder, instance, k) for k in eachindex(instance.scenarios)]
        return solve(length(paths) == 1 ? only(paths) : paths; options...)
    end
end

"""
    optimize!(jump_model; model = "auto", gap = 0.001, time_limit = 600, options...)

Solve a model from `UnitCommitment.build_model`, with any linear constraints, variables and costs
added since. Line limits come from the model's instance. Return a `Dict` from variable to value,
which is empty if there is no schedule.

Afterwards `JuMP.value`, `JuMP.objective_value`, `JuMP.termination_status` and
`UnitCommitment.solution` work as usual. The results replace the model's optimizer, so call
`JuMP.set_optimizer` before solving it with anything else.

The line limits that bind stay in the model as `jump_model[:eq_binding_limits]`, so that
`UnitCommitment.compute_lmp` sees the congestion. The next call replaces them.
"""
function optimize!(jump_model::JuMP.Model; options...)
    if !haskey(JuMP.object_dictionary(jump_model), :instance)
        throw(Error("the model must come from UnitCommitment.build_model"))
    end
    if JuMP.objective_sense(jump_model) != MOI.MIN_SENSE
        throw(Error("the model must minimise its objective"))
    end
    _remove_limits!(jump_model)
    variables = JuMP.all_variables(jump_model)
    reply = mktempdir() do folder
        return _ask(
            folder,
            options,
            "task" => "optimize",
            "case" => _write_case(folder, jump_model[:instance]),
            "mps" => _write_mps(folder, jump_model, variables),
            "variables" => length(variables),
            "families" => _families(jump_model, variables),
        )
    end
    primal = Dict{JuMP.VariableRef,Float64}(zip(variables, reply["values"]))
    # JuMP discards results when the model changes, so the rows go in first.
    rows = [_add_row!(jump_model, variables, row) for row in reply["limits"]]
    jump_model[:eq_binding_limits] = rows
    _attach_results!(jump_model, primal, reply)
    return primal
end

function _add_row!(jump_model, variables, row)
    total = JuMP.AffExpr(0.0)
    for (i, coefficient) in zip(row["variables"], row["coefficients"])
        JuMP.add_to_expression!(total, Float64(coefficient), variables[i])
    end
    limit = MOI.LessThan(Float64(row["upper"]))
    return JuMP.add_constraint(jump_model, JuMP.ScalarConstraint(total, limit))
end

"The rows of an earlier call may hold limits or outages that no longer apply."
function _remove_limits!(jump_model)
    for row in get(JuMP.object_dictionary(jump_model), :eq_binding_limits, [])
        if JuMP.is_valid(jump_model, row)
            JuMP.delete(jump_model, row)
        end
    end
    return nothing
end

function _write_case(folder, instance)
    if length(instance.scenarios) != 1
        throw(Error("the model has several scenarios; give its instance to UCDive.solve"))
    end
    return _write_scenario(folder, instance, 1)
end

function _write_scenario(folder, instance, k)
    path = joinpath(folder, "scenario$k.json")
    write(path, JSON.json(Documents.document(instance, instance.scenarios[k])))
    return path
end

"Write the model with variable `i` named `xi`, because its own names may be blank or repeated."
function _write_mps(folder, jump_model, variables)
    path = joinpath(folder, "model.mps")
    own_names = JuMP.name.(variables)
    try
        for (i, variable) in enumerate(variables)
            JuMP.set_name(variable, "x$i")
        end
        JuMP.write_to_file(jump_model, path)
    finally
        foreach(JuMP.set_name, variables, own_names)
    end
    return path
end

"For each dictionary of variables in the model, such as `is_on`, its entries as `[key..., i]`."
function _families(jump_model, variables)
    position = Dict(variable => i for (i, variable) in enumerate(variables))
    families = Dict{String,Any}()
    for (family, members) in JuMP.object_dictionary(jump_model)
        members isa AbstractDict || continue
        # Must-run units hold numbers in place of variables, and a user may have deleted some.
        families[string(family)] = [
            Any[key..., position[member]] for (key, member) in members if
            member isa JuMP.VariableRef && haskey(position, member) && _is_plain(key)
        ]
    end
    return families
end

_is_plain(key) = key isa Tuple && all(part -> part isa Union{AbstractString,Integer}, key)

"Send one request to Python and return its reply."
function _ask(folder, options, entries...)
    request = Dict{String,Any}(entries...)
    request["protocol"] = PROTOCOL
    request["options"] = Dict{String,Any}(string(key) => value for (key, value) in options)
    write(joinpath(folder, "request.json"), JSON.json(request))
    try
        python = PythonCall.python_executable_path()
        entry = PythonCall.pyimport("ucdive.julia.entry")
        entry.answer(folder, python isa AbstractString ? python : nothing)
    catch failure
        failure isa PythonCall.PyException || rethrow()
        throw(Error(_explain(failure)))
    end
    return _read_json(joinpath(folder, "reply.json"))
end

function _explain(failure)
    message = PythonCall.pystr(String, failure.v)
    if PythonCall.pyisinstance(failure.v, PythonCall.pybuiltins.ImportError)
        return "Python cannot import ucdive ($message). Set JULIA_CONDAPKG_BACKEND=Null and " *
               "JULIA_PYTHONCALL_EXE to a Python that has it, before loading UCDive."
    end
    return isempty(message) ? PythonCall.pystr(String, failure.t.__name__) : message
end

_read_json(path) = JSON.parse(read(path, String); dicttype = OrderedDict{String,Any})

# JSON arrays arrive as Vector{Any}, where UnitCommitment.solution gives Vector{Float64}.
_narrow(x) = x
_narrow(x::AbstractDict) = OrderedDict{String,Any}(key => _narrow(value) for (key, value) in x)
_narrow(x::AbstractVector) = all(v -> v isa Real, x) ? Float64[v for v in x] : map(_narrow, x)

const _TERMINATION = Dict(
    "OPTIMAL" => MOI.OPTIMAL,
    "INFEASIBLE" => MOI.INFEASIBLE,
    "DUAL_INFEASIBLE" => MOI.DUAL_INFEASIBLE,
    "TIME_LIMIT" => MOI.TIME_LIMIT,
    "INTERRUPTED" => MOI.INTERRUPTED,
    "OTHER_LIMIT" => MOI.OTHER_LIMIT,
    "OTHER_ERROR" => MOI.OTHER_ERROR,
)

"JuMP reads results from an optimizer, so attach one that only holds them."
function _attach_results!(jump_model, primal, reply)
    store = MOI.Utilities.MockOptimizer(
        MOI.Utilities.UniversalFallback(MOI.Utilities.Model{Float64}());
        eval_objective_value = false,
    )
    JuMP.set_optimizer(jump_model, () -> store; add_bridges = false)
    JuMP.optimize!(jump_model; ignore_optimize_hook = true)
    MOI.set(store, MOI.TerminationStatus(), _TERMINATION[reply["termination"]])
    MOI.set(store, MOI.RawStatusString(), reply["message"])
    MOI.set(store, MOI.SolveTimeSec(), Float64(reply["seconds"]))
    MOI.set(store, MOI.ObjectiveBound(), Float64(something(reply["bound"], -Inf)))
    MOI.set(store, MOI.RelativeGap(), Float64(something(reply["gap"], Inf)))
    MOI.set(store, MOI.ResultCount(), isempty(primal) ? 0 : 1)
    if !isempty(primal)
        MOI.set(store, MOI.PrimalStatus(), MOI.FEASIBLE_POINT)
        MOI.set(store, MOI.ObjectiveValue(), Float64(reply["objective"]))
        for (variable, value) in primal
            MOI.set(store, MOI.VariablePrimal(), JuMP.optimizer_index(variable), value)
        end
    end
    # Otherwise a later JuMP.optimize! would pass these results off as new ones.
    store.optimize! = _refuse
    return nothing
end

function _refuse(_)
    throw(Error("call UCDive.optimize! again, or JuMP.set_optimizer to use another solver"))
end

end
