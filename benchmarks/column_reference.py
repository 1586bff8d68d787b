"""The batch column as ordinary differential equations in NumPy, for SciPy's BDF.

It shares nothing with tieline but its inputs: Peng-Robinson is written out, each stage's bubble
point is an inner solve, and the energy balances are solved from the top down.
"""

import numpy as np
from scipy.integrate import solve_ivp

R, ROOT2 = 8.31446261815324, np.sqrt(2.0)


class Column:
    """`cp` holds each component's cubic ideal-gas heat capacity, with the constant first."""

    def __init__(self, Tc, Pc, omega, cp, P, holdups):
        self.Tc, self.P, self.holdups = Tc, P, np.asarray(holdups)
        self.kappa = 0.37464 + 1.54226 * omega - 0.26992 * omega**2
        self.root_ac = np.sqrt(0.4572355289213822 / Pc) * R * Tc
        self.b = 0.07779607390388846 * R * Tc / Pc
        self.integral = np.asarray(cp) / np.arange(1, 5)
        stages = len(holdups) + 1
        self.guess = np.full((stages, 1), 0.7 * Tc.mean()), np.ones((stages, len(Tc)))

    def phase(self, T, x, liquid):
        """ln φ and the molar enthalpy, for a row of x on each stage."""
        root_a = self.root_ac * (1 + self.kappa * (1 - np.sqrt(T / self.Tc)))
        slope = -self.root_ac * self.kappa * np.sqrt(T / self.Tc) / 2
        mixed, b = (np.sum(x * each, -1, keepdims=True) for each in (root_a, self.b))
        A, B = mixed**2 * self.P / (R * T) ** 2, b * self.P / (R * T)
        c2, c1, c0 = B - 1, A - 3 * B**2 - 2 * B, B**3 + B**2 - A * B
        Z = 1.2 * B if liquid else 1 + 0 * B
        for _ in range(30):
            change = (((Z + c2) * Z + c1) * Z + c0) / ((3 * Z + 2 * c2) * Z + c1)
            Z = Z - change
            if np.abs(change / Z).max() < 1e-8:
                break
        term = A / (2 * ROOT2 * B) * np.log((Z + (1 + ROOT2) * B) / (Z + (1 - ROOT2) * B))
        ln_phi = self.b / b * (Z - 1) - np.log(Z - B) - term * (2 * root_a / mixed - self.b / b)
        ideal = np.sum(x * (T ** np.arange(1, 5) @ self.integral.T), -1, keepdims=True)
        cooling = 2 * np.sum(x * slope, -1, keepdims=True) / mixed - 1
        return ln_phi, ideal + R * T * (Z - 1 + cooling * term)

    def bubble(self, x):
        """T and y on each stage, from where the last call left them."""
        T, K = self.guess
        for _ in range(100):
            y = K * x / np.sum(K * x, -1, keepdims=True)
            ln_K = self.phase(T + 1e-20j, x, True)[0] - self.phase(T + 1e-20j, y, False)[0]
            K, slope = np.exp(ln_K.real), ln_K.imag * 1e20
            total = np.sum(K * x, -1, keepdims=True)
            change = -np.log(total) * total / np.sum(K * x * slope, -1, keepdims=True)
            T, K = T + change, K * np.exp(slope * change)
            if np.abs(change).max() < 1e-8 and np.abs(K * x - y).max() < 1e-10:
                break
        self.guess = T, K
        return T, K * x

    def rates(self, time, state, still, top_vapor, distillate):
        """dx/dt of every stage. `still` is its content at time zero."""
        x = state.reshape(len(self.holdups) + 1, -1)
        x = x / x.sum(-1, keepdims=True)
        T, y = self.bubble(x)
        (in_T, h), (vapor_in_T, H) = (
            self.phase(T + 1e-20j, x, True),
            self.phase(T + 1e-20j, y, False),
        )
        # The gradient of h along the bubble surface; by Gibbs-Duhem, the change in y drops out.
        in_x, h_x = self.phase(T, x + 1e-20j * (np.eye(x.shape[1])[:, None] - x), True)
        rise = np.sum(y * in_x.imag, -1).T * 1e20 + self.guess[1] - 1
        T_x = -rise / np.sum(y * (in_T - vapor_in_T).imag * 1e20, -1, keepdims=True)
        G, h, H = (h_x[..., 0].T.imag + h.imag * T_x) * 1e20, h.real[:, 0], H.real[:, 0]
        change, V = np.empty_like(x), top_vapor
        change[0] = V * (y[1] - x[0])
        for j in range(1, len(x)):
            L = V - distillate
            change[j] = L * (x[j - 1] - x[j]) - V * (y[j] - x[j])
            if j < len(x) - 1:
                heat, below = L * (h[j - 1] - h[j]) - V * (H[j] - h[j]), y[j + 1] - x[j]
                V = (G[j] @ change[j] - heat) / (H[j + 1] - h[j] - G[j] @ below)
                change[j] += V * below
        return (change / np.append(self.holdups, still - distillate * time)[:, None]).ravel()

    def run(self, charge, top_vapor, distillate, times, tolerance):
        """The mole fractions at `times`, after a start-up at total reflux."""
        still = charge.sum() - self.holdups.sum()
        state = np.tile(charge / charge.sum(), len(self.holdups) + 1)
        for marks, draw in (([0.0, 20 * charge.sum() / top_vapor], 0.0), (times, distillate)):
            states = solve_ivp(
                self.rates, (0.0, marks[-1]), state, "BDF", t_eval=marks,
                args=(still, top_vapor, draw), rtol=tolerance, atol=tolerance,
            ).y  # fmt: skip
            state = states[:, -1]
        return states.T.reshape(len(times), -1, len(charge))
