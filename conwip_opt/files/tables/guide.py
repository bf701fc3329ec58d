"""The columns of a saved table, in order, and what a template says about each."""

GUIDE_SHEET = "About the columns"

GUIDE = {
    "line": 'The line of the station; blank means the one above. The line "Assembly" joins the others.',
    "station": "The station's name, unique within its line. List stations in the order that jobs pass them.",
    "time": 'Mean process time of one job on one machine. Any time may carry its own unit, as in "90 s".',
    "machines": 'Identical parallel machines, or "unlimited" for an oven, transport or supplier. Blank is 1.',
    "cv": "Standard deviation of the time divided by its mean: 0 is constant, 1 is exponential. Blank is 1.",
    "samples": 'Observed times, as in "31; 35; 29", in place of time and cv.',
    "rework": "Chance that a job is at once done again on the same machine, as in 0.05 or 5%.",
    "mttf": "Mean processing time between failures of one machine. Needs mttr.",
    "mttr": "Mean time to repair. Needs mttf.",
    "availability": "Share of the time that a machine works, as in 90%, in place of mttf and mttr.",
    "setup_time": "Length of one setup. Needs lot_size.",
    "lot_size": "Mean number of jobs between setups.",
    "cards": "The line's cards: the most jobs that it may hold. Give it in one of the line's rows.",
    "max_cycle_time": "The longest cycle time that the line may have. Give it in one of the line's rows.",
    "cycle_time_percentile": "Makes max_cycle_time a limit on this percentile, such as 95, not on the mean.",
    "holding_cost": "The line's cost of one card for one time unit.",
    "machine_cost": "Offer of whole machines: the cost of each one added. Needs max_machines.",
    "max_machines": "The most machines that the station may have in all.",
    "rate_cost": "Offer of any time in a range, at rate_cost * (time^-exponent - today^-exponent).",
    "exponent": "The exponent of that offer. Blank is 1.",
    "min_time": "The shortest time of that offer.",
    "max_time": "The longest time of that offer. Blank is today's time.",
    "curve": 'Offer of any time on a curve of time: cost points, as in "3: 0; 2.5: 80; 2: 200".',
    "option": "Offer of upgrades: name one in a row under its station, with only the cells it changes.",
    "option_cost": "The cost of that option.",
    "product": "For a mix: a row with a product, a station and a time gives that product's time there.",
    "share": "That product's share of the jobs. Give it in one of the product's rows.",
    "plant": "The plant's name. Give it in one row.",
}
