# The Julia half of `ucdive export`: a case file in, an MPS file out.
module UCDiveExport

import JuMP
import UnitCommitment

"""
    write_mps(case_path, mps_path, ramping, pwl_costs)

Build UnitCommitment.jl's model of a case and write it. `ramping` and `pwl_costs` name
formulation modules, such as "MorLatRam2013". The model holds no line limits.
"""
function write_mps(case_path::String, mps_path::String, ramping::String, pwl_costs::String)
    instance = UnitCommitment.read(case_path)
    formulation = UnitCommitment.Formulation(
        ramping = getfield(UnitCommitment, Symbol(ramping)).Ramping(),
        pwl_costs = getfield(UnitCommitment, Symbol(pwl_costs)).PwlCosts(),
        # ucdive adds the line rows, so the dense factor matrices would never be read.
        transmission = UnitCommitment.ShiftFactorsFormulation(
            precomputed_isf = zeros(0, 0),
            precomputed_lodf = zeros(0, 0),
        ),
    )
    model = UnitCommitment.build_model(
        instance = instance,
        formulation = formulation,
        variable_names = true,
    )
    # Curtailment is bounded by the load, so a negative load would make the model infeasible.
    for curtail in values(model[:curtail])
        if JuMP.upper_bound(curtail) < 0
            JuMP.set_upper_bound(curtail, 0.0)
        end
    end
    JuMP.write_to_file(model, mps_path)
    return nothing
end

end
