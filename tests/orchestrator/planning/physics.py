"""Heat transfer and combustion worked out from textbook formulas, with enthalpies straight from CoolProp."""

import math

import numpy as np
from scipy.optimize import brentq

from tests.simulator.plants import gas_h, h

# Mass fractions of N2, O2, Ar, CO2 and H2O.
DRY_AIR = np.array([0.7552, 0.2314, 0.0129, 0.0005, 0])


def water_c(enthalpy_kj_per_kg):
    return brentq(lambda at: h(at) - enthalpy_kj_per_kg, 1, 158)


def log_mean(first_k, second_k):
    return first_k if math.isclose(first_k, second_k) else (first_k - second_k) / math.log(first_k / second_k)


def most_heat_kw(ua_kw_per_k, hot_c, hot_flow, cold_c, cold_flow, hot_h=h):
    """What UA lets a counter-current exchanger pass to water, with no approach."""

    def surplus_kw(hot_out_c):
        heat_kw = hot_flow * (hot_h(hot_c) - hot_h(hot_out_c)) / 3.6
        cold_out = h(cold_c) + 3.6 * heat_kw / cold_flow
        if cold_out >= h(min(hot_c, 158)):
            return -heat_kw
        return ua_kw_per_k * log_mean(hot_c - water_c(cold_out), hot_out_c - cold_c) - heat_kw

    return hot_flow * (hot_h(hot_c) - hot_h(brentq(surplus_kw, cold_c + 1e-9, hot_c))) / 3.6


class Furnace:
    def __init__(self, fuel, flame_c, ua_kw_per_k):
        self.flame_c, self.ua_kw_per_k = flame_c, ua_kw_per_k
        self.lhv_kj_per_kg = 1e3 * fuel["lhv_mj_per_kg"]
        parts = dict.fromkeys(["o", "moisture"], 0) | fuel["composition"]
        co2, steam = parts["c"] * 44.0095 / 12.011, parts["h"] * 18.0153 / 2.0159
        oxygen_used = co2 - parts["c"] + steam - parts["h"] - parts["o"]
        products = np.array([0, -oxygen_used, 0, co2, steam + parts["moisture"]])
        # The heat of a kilogram of fuel takes its products, and this much air, to the flame.
        air = (self.lhv_kj_per_kg - gas_h(flame_c, products)) / gas_h(flame_c, DRY_AIR)
        self.gas_per_fuel = air + 1
        self.fractions = (products + air * DRY_AIR) / self.gas_per_fuel

    def fields(self):
        return {"flame_temperature_c": self.flame_c, "ua_kw_per_k": self.ua_kw_per_k}

    def gas_h(self, temperature_c):
        return gas_h(temperature_c, self.fractions)

    def flue_c(self, heat_kw, inlet_c, outlet_c):
        def surplus_kw(flue_c):
            return self.ua_kw_per_k * log_mean(self.flame_c - outlet_c, flue_c - inlet_c) - heat_kw

        coldest_c = inlet_c + 10
        return coldest_c if surplus_kw(coldest_c) > 0 else brentq(surplus_kw, coldest_c, self.flame_c)

    def gas_t_per_h(self, *duty):
        return 3.6 * duty[0] / (self.gas_h(self.flame_c) - self.gas_h(self.flue_c(*duty)))

    def fuel_kw(self, *duty):
        return self.gas_t_per_h(*duty) / self.gas_per_fuel * self.lhv_kj_per_kg / 3.6
