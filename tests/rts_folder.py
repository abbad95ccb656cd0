"""A small folder in RTS-GMLC's layout: three buses in two areas, for two days."""

GENERATORS = """\
GEN UID,Bus ID,Unit Type,Category,Fuel,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,\
Ramp Rate MW/Min,Start Time Cold Hr,Start Time Warm Hr,Start Time Hot Hr,Start Heat Cold MBTU,\
Start Heat Warm MBTU,Start Heat Hot MBTU,Non Fuel Start Cost $,Non Fuel Shutdown Cost $,\
Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2,VOM,\
Pump Load MW,Storage Roundtrip Efficiency
coal,1,STEAM,Coal,Coal,200,80,2.2,4,2,12,6,1,300,200,100,50,70,2,0.4,0.7,1,10000,8000,9000,1,0,0
gas,3,CT,Gas CT,NG,100,20,1,1,5,1,0,0,10,10,10,0,0,4,0.2,1,NA,12000,10000,NA,0,0,0
wind,2,WIND,Wind,Wind,90,0,0,0,90,0,0,0,0,0,0,0,0,0,0,0,NA,0,0,NA,0,0,0
hydro,2,HYDRO,Hydro,Hydro,50,0,0,0,50,0,0,0,0,0,0,0,0,0,1,0,NA,3412,0,NA,0,0,0
tower,2,CSP,CSP,Solar,200,30,1,1,20,1,0,0,0,0,0,0,0,0,0.15,1,NA,1,1,NA,0,0,0
battery,3,STORAGE,Storage,Storage,10,0,0,0,10,0,0,0,0,0,0,0,0,0,0,0,NA,0,0,NA,0,8,85
"""
TABLES = {
    "gen.csv": GENERATORS,
    "bus.csv": "Bus ID,MW Load,Area\n1,30,1\n2,10,1\n3,50,2\n",
    "branch.csv": "UID,From Bus,To Bus,X,Cont Rating,STE Rating,Tr Ratio\n"
    "A,1,2,0.1,150,180,0\nB,2,3,0.2,70,0,1.25\n",
    "dc_branch.csv": "UID,From Bus,To Bus,MW Load\nDC,1,3,20\n",
    "storage.csv": "GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position\n"
    "battery,upper,0.03,0.01,head\nbattery,lower,0.5,0.5,tail\n",
    "simulation_objects.csv": "Simulation_Parameters,DAY_AHEAD,REAL_TIME\n"
    "Period_Resolution,3600,1800\n",
}
POINTERS = (
    "Area,1,MW Load,../SERIES/{}_load.csv",
    "Area,2,MW Load,../series/{}_load.csv",
    "Generator,wind,PMax MW,../series/{}_power.csv",
    "Generator,hydro,PMax MW,../series/{}_power.csv",
    "Generator,hydro,PMin MW,../series/{}_power.csv",
    "Reserve,Spin_Up_R1,Requirement,../series/{}_reserve.csv",
    "Reserve,Reg_Down,Requirement,../series/{}_reserve.csv",
)


def rts_folder(folder):
    """The real-time load of area 2 is 6 MW above its forecast."""
    files = {f"SourceData/{name}": text for name, text in TABLES.items()}
    pointers = ["Simulation,Category,Object,Parameter,Data File"]
    for market, each, extra in (("DAY_AHEAD", 1, 0), ("REAL_TIME", 2, 6)):
        pointers += [f"{market},{pointer.format(market)}" for pointer in POINTERS]
        periods = [(day, k + 1, k // each) for day in (1, 2) for k in range(24 * each)]
        load = [f"2020,3,{d},{k},{80 + 4 * hour},{60 + 10 * d + extra}" for d, k, hour in periods]
        power = [f"2020,3,{d},{k},{hour},15" for d, k, hour in periods]
        header = ",".join(str(k + 1) for k in range(24 * each))
        reserve = [f"2020,3,{day}," + ",".join([str(4 + day)] * 24 * each) for day in (1, 2)]
        for name, lines in (
            ("load", ["Year,Month,Day,Period,1,2", *load]),
            ("power", ["Year,Month,Day,Period,wind,hydro", *power]),
            ("reserve", [f"Year,Month,Day,{header}", *reserve]),
        ):
            files[f"series/{market}_{name}.csv"] = "\n".join(lines) + "\n"
    files["SourceData/timeseries_pointers.csv"] = "\n".join(pointers) + "\n"
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder
