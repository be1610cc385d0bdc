//! Prints what each part of the ensemble is worth, for `scripts/bench/model.py`. Each line has a
//! variant's name and its bytes. The transformer runs once, and every variant codes from its logits.
//!
//! Usage: `ablate MODEL TEXT`

use std::error::Error;
use std::fs;

use nacrith_core::Level;
use nacrith_core::internal::{Job, Layout, RangeEncoder, thread_count};
use nacrith_lm::Model;
use nacrith_lm::internal::{Codec, Question, Recipe, Step, steps};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, model, text] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: ablate MODEL TEXT".into());
    };
    let (codec, text) = (Model::open(model)?.codec(Level::Default), fs::read(text)?);
    let (usual, layout, weights) = (codec.recipe, Layout::strip(&text), codec.model.weights());
    let unbiased = Recipe { bias_rate: 0.0, sharpness_rate: 0.0, ..usual };
    let mut variants = [
        ("the default", usual),
        ("no n-grams, and so no mixer", Recipe { ngrams: false, ..usual }),
        ("a mixer that doesn't learn", Recipe { mixer_rate: 0.0, ..usual }),
        ("no bias head", unbiased),
        ("the transformer alone", Recipe { ngrams: false, ..unbiased }),
    ]
    .map(|(name, recipe)| {
        let mut encoder = RangeEncoder::default();
        layout.write_outline(&mut encoder);
        (name, recipe, Codec { recipe, ..codec.clone() }.ensemble(layout.plain.len()), encoder)
    });

    let job = Job::new(thread_count(0), &|_| Ok(()));
    codec.run(&weights, layout.plain.len(), &job, |predictor, _| {
        steps(&weights, codec.model.merges(), &usual, &layout.plain, predictor, |step| {
            // The default level skips no token.
            let Step::Token(question, logits, token) = step else { return Ok(()) };
            let blind = Question { evidence: Default::default(), ..*question };
            for (_, recipe, ensemble, encoder) in &mut variants {
                let question = if recipe.ngrams { question } else { &blind };
                ensemble.predict(question, logits).encode(token, encoder);
                ensemble.learn(question, token);
            }
            Ok(())
        })
    })?;

    for (name, .., mut encoder) in variants {
        layout.write_details(&mut encoder);
        println!("{name}\t{}", encoder.finish().len());
    }
    Ok(())
}
