//! What the paper reports.

use gsp_bench::PaperNoise;

/// The file and title of each figure, with its noise.
pub const FIGURES: [(&str, &str, PaperNoise); 5] = [
    ("figure-1a.svg", "Figure 1a: Gaussian noise of variance 1", PaperNoise::Gaussian1),
    ("figure-1b.svg", "Figure 1b: Gaussian noise of variance 100", PaperNoise::Gaussian100),
    ("figure-2.svg", "Figure 2: Gaussian mixture (58)", PaperNoise::Mixture),
    ("figure-3.svg", "Figure 3: asymmetric noise (60)", PaperNoise::Asymmetric),
    ("figure-4.svg", "Figure 4: α-stable noise (64)", PaperNoise::Stable),
];

/// The title and noise of each table, with its ARMSE in the order of `Preset::ALL`.
pub const TABLES: [(&str, PaperNoise, [f64; 6]); 2] = [
    (
        "Table II: ARMSE under the biased mixture (59)",
        PaperNoise::BiasedMixture,
        [14.038232, 4.378922, 4.403562, 2.304637, 2.558400, 2.341118],
    ),
    (
        "Table III: ARMSE under Rayleigh noise (65)",
        PaperNoise::Rayleigh,
        [29.169175, 5.731030, 6.253395, 2.211721, 2.559840, 2.202196],
    ),
];
