"""UnitCommitment.jl's JSON format, which is also ucdive's own."""
