from barnflow.barnfile import barn_file_from

COWS = {"animal": "dairy_cow", "count": 120, "mass_kg": 650, "milk_kg_day": 30, "days_pregnant": 140}


def dairy(**changes):
    document = {
        "name": "North",
        "timezone": "Europe/Copenhagen",
        "volume_m3": 4500,
        "group": [COWS],
    } | changes
    return barn_file_from({key: value for key, value in document.items() if value is not None})
