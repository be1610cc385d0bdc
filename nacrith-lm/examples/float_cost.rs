//! Prints the tokens of a text's first window, and their cost in bits under the engine alone, as
//! JSON. `scripts/bench/float_models.py` sets that beside the float model's.
//!
//! Usage: `float_cost MODEL TEXT TOKENS`

use std::error::Error;
use std::f64::consts::LN_2;

use nacrith_core::Level;
use nacrith_lm::Model;
use nacrith_lm::internal::{Predictor, with_threads};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, model, text, count] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: float_cost MODEL TEXT TOKENS".into());
    };
    let model = Model::open(model)?;
    let weights = model.weights();
    let mut tokens = vec![weights.vocabulary.start];
    tokens.extend(model.merges().tokenize(&weights.vocabulary, &std::fs::read(text)?));
    tokens.truncate(count.parse()?);

    let bits = with_threads(1, || {
        let (mut engine, _) = model.codec(Level::Default).start(&weights, 0);
        (1..tokens.len()).for_each(|known| engine.request(0, &tokens[..known]));
        let costs = tokens[1..].iter().map(|&token| {
            let logits = engine.next_logits();
            let odds = logits.iter().map(|logit| f64::from((logit - logits[token as usize]).exp()));
            odds.sum::<f64>().ln() / LN_2
        });
        costs.sum::<f64>()
    })?;
    println!(r#"{{"bits": {bits}, "tokens": {tokens:?}}}"#);
    Ok(())
}
