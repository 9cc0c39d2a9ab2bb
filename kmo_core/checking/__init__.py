"""Does a weighted sample stand in for the data once outliers are left out?"""
