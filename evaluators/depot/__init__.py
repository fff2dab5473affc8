"""The depot model: from a trip log to the trucks to replace, their plugs and the grid connection."""
