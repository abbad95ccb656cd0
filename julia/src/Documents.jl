"UnitCommitment.jl reads its JSON format but cannot write it. This module writes it."
module Documents

import DataStructures: OrderedDict

"The format 0.4 document of a scenario as it is now, with any changes made since it was read."
function document(instance, sc = only(instance.scenarios))
    # UnitCommitment.slice shortens neither `sc.time` nor a unit's commitment status.
    horizon = instance.time
    hours(periods) = periods === nothing ? nothing : periods * sc.time_step / 60
    return OrderedDict{String,Any}(
        "Parameters" => fields(
            "Version" => "0.4",
            "Time horizon (min)" => horizon * sc.time_step,
            "Time step (min)" => sc.time_step,
            "Power balance penalty (\$/MW)" => sc.power_balance_penalty,
            "Scenario name" => sc.name,
            "Scenario weight" => sc.probability,
        ),
        "Buses" => section(b -> fields("Load (MW)" => b.load), sc.buses),
        "Generators" => merge(
            section(g -> thermal_unit(g, horizon, hours), sc.thermal_units),
            section(profiled_unit, sc.profiled_units),
        ),
        "Storage units" => section(s -> storage_unit(s, horizon == sc.time), sc.storage_units),
        "Price-sensitive loads" => section(flexible_load, sc.price_sensitive_loads),
        "Reserves" => section(reserve, sc.reserves),
        "Transmission lines" => section(line, sc.lines),
        "Contingencies" => section(contingency, sc.contingencies),
    )
end

# Order matters: the first bus is the slack.
section(describe, elements) = OrderedDict{String,Any}(e.name => describe(e) for e in elements)

fields(entries...) = OrderedDict{String,Any}(k => v for (k, v) in entries if v !== nothing)

names_of(elements) = String[e.name for e in elements]

function thermal_unit(g, horizon, hours)
    mw = [g.min_power]
    cost = [g.min_power_cost]
    for segment in g.cost_segments
        # The format has no maximum power, so a derated unit's curve must end there.
        width = max.(min.(segment.mw, g.max_power .- mw[end]), 0.0)
        push!(mw, mw[end] .+ width)
        # A segment without width may have an infinite slope.
        push!(cost, cost[end] .+ ifelse.(width .> 0, width .* segment.cost, 0.0))
    end
    # UnitCommitment.jl's rows keep a unit off while its maximum lies below its minimum. If its
    # status then says on, the two demands must still clash, so that one becomes a must-run.
    unable = g.max_power .< g.min_power .- 1e-6
    status = g.commitment_status[1:horizon]
    return fields(
        "Type" => "Thermal",
        "Bus" => g.bus.name,
        "Production cost curve (MW)" => mw,
        "Production cost curve (\$)" => cost,
        "Startup delays (h)" => [hours(s.delay) for s in g.startup_categories],
        "Startup costs (\$)" => [s.cost for s in g.startup_categories],
        "Minimum uptime (h)" => hours(g.min_uptime),
        "Minimum downtime (h)" => hours(g.min_downtime),
        "Ramp up limit (MW)" => limit(g.ramp_up_limit, 1e6),
        "Ramp down limit (MW)" => limit(g.ramp_down_limit, 1e6),
        "Startup limit (MW)" => limit(g.startup_limit, 1e6),
        "Shutdown limit (MW)" => limit(g.shutdown_limit, 1e6),
        "Initial status (h)" => hours(g.initial_status),
        "Initial power (MW)" => g.initial_power,
        "Must run?" => Bool[g.must_run[t] || (unable[t] && status[t] === true) for t in 1:horizon],
        "Reserve eligibility" => names_of(g.reserves),
        "Commitment status" => Any[unable[t] ? false : status[t] for t in 1:horizon],
    )
end

# UnitCommitment.jl stores an absent limit as a large number. JSON cannot hold a user's Inf.
limit(value, absent) = all(v -> v >= absent, value) ? nothing : min.(value, absent)

function profiled_unit(p)
    return fields(
        "Type" => "Profiled",
        "Bus" => p.bus.name,
        "Minimum power (MW)" => p.min_power,
        "Maximum power (MW)" => p.max_power,
        "Cost (\$/MW)" => p.cost,
    )
end

"UnitCommitment.jl holds the final levels in period `sc.time`, which a shorter slice never reaches."
function storage_unit(s, is_whole)
    return fields(
        "Bus" => s.bus.name,
        "Minimum level (MWh)" => s.min_level,
        "Maximum level (MWh)" => s.max_level,
        "Allow simultaneous charging and discharging" => s.simultaneous_charge_and_discharge,
        "Charge cost (\$/MW)" => s.charge_cost,
        "Discharge cost (\$/MW)" => s.discharge_cost,
        "Charge efficiency" => s.charge_efficiency,
        "Discharge efficiency" => s.discharge_efficiency,
        "Loss factor" => s.loss_factor,
        "Minimum charge rate (MW)" => s.min_charge_rate,
        "Maximum charge rate (MW)" => s.max_charge_rate,
        "Minimum discharge rate (MW)" => s.min_discharge_rate,
        "Maximum discharge rate (MW)" => s.max_discharge_rate,
        "Initial level (MWh)" => s.initial_level,
        "Last period minimum level (MWh)" => is_whole ? s.min_ending_level : nothing,
        "Last period maximum level (MWh)" => is_whole ? s.max_ending_level : nothing,
    )
end

function flexible_load(d)
    return fields("Bus" => d.bus.name, "Demand (MW)" => d.demand, "Revenue (\$/MW)" => d.revenue)
end

function reserve(r)
    return fields(
        "Type" => r.type,
        "Amount (MW)" => r.amount,
        "Shortfall penalty (\$/MW)" => r.shortfall_penalty,
    )
end

function line(l)
    return fields(
        "Source bus" => l.source.name,
        "Target bus" => l.target.name,
        "Susceptance (S)" => l.susceptance,
        "Normal flow limit (MW)" => limit(l.normal_flow_limit, 1e8),
        "Emergency flow limit (MW)" => limit(l.emergency_flow_limit, 1e8),
        "Flow limit penalty (\$/MW)" => l.flow_limit_penalty,
    )
end

function contingency(c)
    return fields(
        "Affected lines" => names_of(c.lines),
        "Affected generators" => isempty(c.thermal_units) ? nothing : names_of(c.thermal_units),
    )
end

end
