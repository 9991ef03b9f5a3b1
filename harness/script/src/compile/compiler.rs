//! The state of a compilation, and its way through the statements and the calls of a script.

use super::{
    budget::{Budget, Excess, STEP},
    emitter::{BusState, Emitter},
    functions,
    scenario::Unfinished,
    value::Value,
};
use crate::{
    Library, Target,
    plan::{Kind, Place, Section, Variant},
    syntax::{Call, Definition, Span, Statement, Word},
};
use lcdrig_spec::{Source, SourceError};
use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

const DEEPEST_CALL: usize = 96;

pub type Compiled<T = ()> = Result<T, SourceError>;

/// What the lines of a shell have defined and set so far.
#[derive(Clone)]
pub struct Scope {
    pub(super) globals: BTreeMap<String, Value>,
    pub(super) definitions: BTreeMap<String, (Rc<Definition>, Source)>,
    pub(super) bus: BusState,
}

impl Scope {
    /// Before any script, even the preludes.
    pub(super) fn fresh(target: Target) -> Scope {
        Scope {
            globals: functions::constants(target).into_iter().collect(),
            definitions: BTreeMap::new(),
            bus: BusState { timing: target.usual_timing(), ..BusState::default() },
        }
    }
}

/// The file or instruction that is being carried out.
pub struct Frame {
    pub(super) source: Source,
    /// The statement that it has reached.
    pub(super) span: Span,
    /// `None` at the top level of a file, whose names are global.
    pub(super) locals: Option<BTreeMap<String, Value>>,
}

pub struct Compiler<'a> {
    pub(super) target: Target<'a>,
    pub(super) library: &'a mut Library,
    pub(super) picks: &'a [usize],
    pub(super) globals: BTreeMap<String, Value>,
    pub(super) definitions: BTreeMap<String, (Rc<Definition>, Source)>,
    pub(super) used: BTreeSet<String>,
    pub(super) frames: Vec<Frame>,
    /// The author's loops that are being written out: the rounds of each, and where it is.
    loops: Vec<(u64, Source, Span)>,
    pub(super) depth: usize,
    pub(super) budget: Budget,
    pub(super) bus: BusState,
    pub(super) emitter: Emitter,
    pub(super) variant: Variant,
    /// `Some` while a scenario is compiled, which makes no variant.
    pub(super) scenario: Option<Unfinished>,
    /// The suite is through, and a team's script is being added to it.
    pub(super) is_adding: bool,
}

impl<'a> Compiler<'a> {
    /// Starts from `scope`, or else from the preludes.
    pub(super) fn new(
        script: &Source,
        target: Target<'a>,
        library: &'a mut Library,
        picks: &'a [usize],
        scope: Option<&Scope>,
    ) -> Compiled<Compiler<'a>> {
        let Scope { globals, definitions, bus } = scope.cloned().unwrap_or_else(|| Scope::fresh(target));
        let mut compiler = Compiler {
            budget: Budget::holding(globals.values()),
            target,
            library,
            picks,
            globals,
            definitions,
            used: BTreeSet::new(),
            frames: Vec::new(),
            loops: Vec::new(),
            depth: 0,
            bus,
            emitter: Emitter::new(Section::new(Kind::Loose, None)),
            variant: Variant { sections: Vec::new(), choices: Vec::new() },
            scenario: None,
            is_adding: false,
        };
        for source in Library::preludes(target.module).filter(|_| scope.is_none()) {
            compiler.file(&source)?;
        }
        for source in Library::of_experiments(target.module).into_iter().filter(|_| target.deviation.is_some()) {
            for statement in compiler.library.parsed(&source)?.iter() {
                if let Statement::Define(definition) = statement {
                    compiler.definitions.insert(definition.name.text.clone(), (definition.clone(), source.clone()));
                }
            }
        }
        if let Some(deviation) = target.deviation.filter(|deviation| !deviation.stand_ins.is_empty()) {
            compiler.file(&Source::new("workaround", &deviation.stand_ins))?;
        }
        compiler.frames.push(Frame { source: script.clone(), span: 0..0, locals: None });
        Ok(compiler)
    }

    pub(super) fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("statements run only inside a file")
    }

    /// The innermost frame that is the author's and not an instruction of the controller.
    pub(super) fn authors_frame(&self) -> (&Frame, bool) {
        let found = self.frames.iter().rposition(|frame| !Library::is_instructions(&frame.source)).unwrap_or(0);
        (&self.frames[found], found + 1 == self.frames.len())
    }

    /// A mistake at `span`. Inside an instruction of the controller, it is shown at the author's call of that.
    pub(super) fn error(&self, span: &Span, message: impl std::fmt::Display) -> SourceError {
        let (frame, innermost) = self.authors_frame();
        frame.source.error(if innermost { span.clone() } else { frame.span.clone() }, message)
    }

    pub(super) fn place(&mut self) -> Place {
        let (frame, _) = self.authors_frame();
        let (source, offset) = (frame.source.clone(), frame.span.start);
        self.library.place(&source, offset)
    }

    pub(super) fn refusal(&self, span: &Span, excess: Excess) -> SourceError {
        // The statement at which the steps run out is a matter of chance, and the longest loop is the one to change.
        let error = match (excess, self.loops.iter().max_by_key(|(rounds, ..)| rounds)) {
            (Excess::Steps, Some((_, source, span))) => source.error(span.clone(), excess),
            _ => self.error(span, excess),
        };
        error.with_help(excess.remedy())
    }

    /// Writes out the loop at `span`.
    fn looping(&mut self, rounds: u64, span: &Span, all: impl FnOnce(&mut Self) -> Compiled) -> Compiled {
        let (outer, (frame, is_authors)) = (self.loops.len(), self.authors_frame());
        let this = is_authors.then(|| (rounds, frame.source.clone(), span.clone()));
        self.loops.extend(this);
        let ended = all(self);
        self.loops.truncate(outer);
        ended
    }

    pub(super) fn spend(&mut self, work: usize, span: &Span) -> Compiled {
        self.budget.spend(work).map_err(|excess| self.refusal(span, excess))
    }

    pub(super) fn file(&mut self, source: &Source) -> Compiled {
        if !self.used.insert(source.name().into()) {
            return Ok(());
        }
        let statements = self.library.parsed(source)?;
        self.within(Frame { source: source.clone(), span: 0..0, locals: None }, &statements)
    }

    pub(super) fn within(&mut self, frame: Frame, body: &[Statement]) -> Compiled {
        self.frames.push(frame);
        self.statements(body)?;
        self.frames.pop();
        Ok(())
    }

    pub(super) fn bind(&mut self, name: &Word, value: Value) {
        let locals = self.frames.last_mut().and_then(|frame| frame.locals.as_mut());
        locals.unwrap_or(&mut self.globals).insert(name.text.clone(), value);
    }

    pub(super) fn statements(&mut self, statements: &[Statement]) -> Compiled {
        let span = self.frame().span.clone();
        self.spend(STEP, &span)?;
        self.depth += 1;
        if self.depth > DEEPEST_CALL {
            return Err(self.error(&span, "instructions call each other too deeply"));
        }
        statements.iter().try_for_each(|statement| self.statement(statement))?;
        self.depth -= 1;
        Ok(())
    }

    pub(super) fn statement(&mut self, statement: &Statement) -> Compiled {
        if self.scenario.is_some()
            && let Some(compiled) = self.block_of_scenario(statement)
        {
            return compiled;
        }
        match statement {
            Statement::Call(call) => self.call(call),
            Statement::Let { name, value } => {
                self.spend(STEP, &name.span)?;
                self.evaluate(value).map(|value| self.bind(name, value))
            }
            Statement::Define(definition) => {
                let name = &definition.name;
                if Self::is_reserved(&name.text) {
                    return Err(self.error(&name.span, format!("`{}` is a statement of the language", name.text)));
                }
                self.spend(STEP, &name.span)?;
                let source = self.frame().source.clone();
                self.definitions.insert(name.text.clone(), (definition.clone(), source));
                Ok(())
            }
            Statement::If { condition, then, otherwise } => {
                let truth = self.argument(condition, Value::truth)?;
                self.statements(if truth { then } else { otherwise })
            }
            Statement::For { name, values, body } => {
                let values = self.spread(values)?;
                self.looping(values.len() as u64, &name.span, |this| {
                    values.into_iter().try_for_each(|value| {
                        this.frame().span = name.span.clone();
                        this.bind(name, value);
                        this.statements(body)
                    })
                })
            }
            Statement::Repeat { count, body } => {
                let rounds = self.argument(count, |count| count.between(0, u32::MAX.into()))? as u64;
                self.looping(rounds, &count.span, |this| {
                    (0..rounds).try_for_each(|_| {
                        this.frame().span = count.span.clone();
                        this.statements(body)
                    })
                })
            }
            Statement::Sweep { name, range, body } => self.sweep(name, range, body),
            Statement::Check { id, title, setup, body } => self.check(id, title, *setup, body),
            Statement::Glass { span, body } => self.glass(span, body),
            Statement::Detect { name, values } => self.detect(name, values),
        }
    }

    pub(super) fn call(&mut self, call: &Call) -> Compiled {
        self.frame().span = call.span.clone();
        self.spend(STEP, &call.span)?;
        let Some((definition, source)) = self.definitions.get(&call.name.text).cloned() else {
            return self.built_in(call);
        };
        let parameters = &definition.parameters;
        if call.arguments.len() != parameters.len() || !call.options.is_empty() {
            let names: Vec<&str> = parameters.iter().map(|(name, _)| name.text.as_str()).collect();
            let usage = format!("{} {}", call.name.text, names.join(", "));
            return Err(self.error(&call.span, format!("write it as `{}`", usage.trim_end())));
        }
        let mut locals = BTreeMap::new();
        for ((name, range), argument) in parameters.iter().zip(&call.arguments) {
            let value = self.evaluate(argument)?;
            if let Some(range) = range {
                self.frames.push(Frame {
                    source: source.clone(),
                    span: range.span.clone(),
                    locals: Some(BTreeMap::new()),
                });
                // Only the ends of this range are used, so its length costs nothing.
                let work = self.budget.work;
                let (least, most) = self.argument(range, Self::ends)?;
                self.budget.work = work + STEP;
                self.frames.pop();
                let largest =
                    if let Value::Counter(counter) = value { Value::Number(counter.largest()) } else { value.clone() };
                largest
                    .between(least, most)
                    .map_err(|why| self.error(&argument.span, format!("{}: {why}", name.text)))?;
            }
            locals.insert(name.text.clone(), value);
        }
        self.within(Frame { source, span: definition.name.span.clone(), locals: Some(locals) }, &definition.body)
    }
}
