//! Finds the tensors in what `torch.save` and `torch.jit.save` pickle, and names each by its path of keys.

mod sharded;

use std::{collections::HashSet, path::Path, sync::Arc};

use anyhow::{Context as _, ensure};
use trainscape_base::text;

use super::{
    archive::{Archive, Section},
    contents::{Contents, Placement, TensorLocation, check_tensor_count, tensor_label},
    dtype::Dtype,
    pickle::{Class, Object, Pickle, Value},
    scan::Layout,
};
use crate::limits;

/// A longer key is cut.
const KEY_BYTES: usize = 512;
/// The attributes in which a module keeps what its state dict names directly.
const MODULE_PARTS: [&[u8]; 3] = [b"_parameters", b"_buffers", b"_modules"];

pub fn contents(path: &Arc<Path>, section: Section<'_>) -> anyhow::Result<Contents> {
    let archive = Archive::open(section)?;
    ensure!(
        archive.read("byteorder")?.is_none_or(|order| order != b"big"),
        "it was saved on a big-endian machine, which is not read"
    );
    let mut contents = Contents::default();
    let mut unlisted = 0;
    // A frozen TorchScript module has its weights among its constants.
    for (part, prefix) in [("data", ""), ("constants", "constants")] {
        let Some(bytes) = archive.read(&format!("{part}.pkl"))? else { continue };
        let pickle = Pickle::parse(&bytes).with_context(|| format!("its {part}.pkl"))?;
        let mut walk = Walk {
            pickle: &pickle,
            path,
            archive: &archive,
            part,
            name: prefix.to_owned(),
            ancestors: Vec::new(),
            listed: HashSet::new(),
            steps_left: 2 * limits::PICKLE_OPERATIONS,
            name_bytes: 0,
            tensors: &mut contents.tensors,
        };
        walk.visit(pickle.root, '/')?;
        walk.listed.extend(sharded::mesh_attributes(&pickle));
        let others = pickle.objects.iter().enumerate().filter(|(number, _)| !walk.listed.contains(number));
        unlisted += others.filter(|(_, object)| view_arguments(&pickle, object).is_some()).count();
    }
    contents.caveats.extend((unlisted > 0).then(|| {
        let count = text::counted(unlisted, "tensor");
        format!("left out {count} inside objects of unknown classes, in sparse tensors, or of unknown types")
    }));
    Ok(contents)
}

/// The module and name of what is called, and the arguments.
type Call<'p, 'a> = ((&'a [u8], &'a [u8]), &'p [Value<'a>]);

fn call<'p, 'a>(pickle: &'p Pickle<'a>, object: &Object<'a>) -> Option<Call<'p, 'a>> {
    let Class::Call(callee, arguments) = object.class else { return None };
    match (pickle.global(callee)?, pickle.items(arguments)) {
        // A subclass of tensor, or a tensor with attributes.
        ((b"torch._tensor", b"_rebuild_from_type" | b"_rebuild_from_type_v2"), &[callee, _, arguments, ..]) => {
            Some((pickle.global(callee)?, pickle.items(arguments)))
        }
        call => Some(call),
    }
}

/// Returns a tensor's storage, offset, shape and strides, and its type if the storage has none.
fn view_arguments<'a>(pickle: &Pickle<'a>, object: &Object<'a>) -> Option<([Value<'a>; 4], Option<Value<'a>>)> {
    let ((b"torch._utils", function), arguments) = call(pickle, object)? else { return None };
    let dtype = match function {
        b"_rebuild_tensor" | b"_rebuild_tensor_v2" | b"_rebuild_qtensor" => None,
        b"_rebuild_tensor_v3" => Some(*arguments.get(6)?),
        _ => return None,
    };
    Some((*arguments.first_chunk()?, dtype))
}

struct Walk<'w, 'a> {
    pickle: &'w Pickle<'a>,
    path: &'w Arc<Path>,
    archive: &'w Archive<'w>,
    /// The folder of the storages.
    part: &'static str,
    name: String,
    /// The objects on the path to the current one. An object that holds itself is entered once.
    ancestors: Vec<usize>,
    /// The objects that are tensors and have been listed.
    listed: HashSet<usize>,
    /// The remaining budget. A shared object is entered on every path to it, and a few bytes can make countless paths.
    steps_left: usize,
    name_bytes: usize,
    tensors: &'w mut Vec<TensorLocation>,
}

impl<'a> Walk<'_, 'a> {
    /// If `value` is a module, `separator` goes ahead of its members' names: a dot within another module, and else a
    /// slash.
    fn visit(&mut self, value: Value<'a>, separator: char) -> anyhow::Result<()> {
        let Value::Object(number) = value else { return Ok(()) };
        if self.ancestors.len() >= limits::NESTING || self.ancestors.contains(&number) {
            return Ok(());
        }
        self.ancestors.push(number);
        let result = self.enter(number, separator);
        self.ancestors.pop();
        result
    }

    fn enter(&mut self, number: usize, separator: char) -> anyhow::Result<()> {
        let pickle = self.pickle;
        let object = &pickle.objects[number];
        let attributes = pickle.items(object.state).as_chunks::<2>().0;
        self.spend(attributes.len())?;
        if let Some((view, dtype)) = view_arguments(pickle, object) {
            let name = if self.name.is_empty() { "tensor".to_owned() } else { self.name.clone() };
            if let Some(layout) = self.layout(view, dtype).with_context(|| tensor_label(&name))? {
                self.listed.insert(number);
                self.add(TensorLocation { name, file: self.path.clone(), layout, placement: Placement::Unstated })?;
            }
            return Ok(());
        }
        if let Some(parts) = sharded::local_parts(pickle, Value::Object(number)) {
            for part in parts {
                self.spend(limits::NESTING)?;
                let Some((local, placement)) = part else { continue };
                let place = self.tensors.len();
                self.visit(local, separator)?;
                if let [tensor] = &mut self.tensors[place..] {
                    tensor.placement = placement;
                }
            }
            return Ok(());
        }
        let is_module_part = |key: &Value<'_>| matches!(key, Value::Text(key) if MODULE_PARTS.contains(key));
        match call(pickle, object) {
            Some((
                (b"torch._utils", b"_rebuild_parameter" | b"_rebuild_parameter_with_state")
                | (b"torch.jit._pickle", b"restore_type_tag" | b"build_tensorlist"),
                &[inner, ..],
            )) => self.visit(inner, separator),
            Some(((module, _), _))
                if module.starts_with(b"__torch__") || attributes.iter().any(|[key, _]| is_module_part(key)) =>
            {
                // A state dict has the parts in this order, while attributes come in any.
                let parts =
                    MODULE_PARTS.iter().flat_map(|part| attributes.iter().filter(|it| it[0] == Value::Text(part)));
                let members = parts.flat_map(|&[_, part]| pickle.items(part).as_chunks().0);
                let mut all = members.chain(attributes.iter().filter(|[key, _]| !is_module_part(key)));
                all.try_for_each(|&[key, value]| self.visit_under(separator, key, value, '.'))
            }
            _ if object.has_keys => {
                object.items.as_chunks().0.iter().try_for_each(|&[key, value]| self.visit_under('/', key, value, '/'))
            }
            _ => (0..).zip(&object.items).try_for_each(|(at, &it)| self.visit_under('/', Value::Int(at), it, '/')),
        }
    }

    fn spend(&mut self, steps: usize) -> anyhow::Result<()> {
        self.steps_left = (self.steps_left.checked_sub(steps))
            .context("its objects are shared so many times over that they cannot be listed")?;
        Ok(())
    }

    fn visit_under(
        &mut self,
        separator: char,
        key: Value<'a>,
        value: Value<'a>,
        next_separator: char,
    ) -> anyhow::Result<()> {
        self.spend(1)?;
        if !matches!(value, Value::Object(_)) {
            return Ok(());
        }
        let len = self.name.len();
        if len > 0 {
            self.name.push(separator);
        }
        self.push_key(key);
        self.spend((self.name.len() - len) / 16)?;
        let result = self.visit(value, next_separator);
        self.name.truncate(len);
        result
    }

    fn push_key(&mut self, key: Value<'a>) {
        // A tuple's parts are written out, but nothing nested in them is.
        let parts = self.pickle.object(key).map_or(std::slice::from_ref(&key), |tuple| &tuple.items);
        for (index, part) in parts.iter().take(8).enumerate() {
            self.name.push_str(if index == 0 { "" } else { "," });
            match *part {
                Value::Text(key) => self.name.push_str(&text::from_bytes(&key[..key.len().min(KEY_BYTES)])),
                Value::Int(key) => self.name.push_str(itoa::Buffer::new().format(key)),
                Value::Float(key) => self.name.push_str(ryu::Buffer::new().format(key)),
                Value::Bool(key) => self.name.push(if key { '1' } else { '0' }),
                Value::Other | Value::None | Value::Object(_) => self.name.push('?'),
            }
        }
        self.name.push_str(if parts.is_empty() { "?" } else { "" });
    }

    fn add(&mut self, tensor: TensorLocation) -> anyhow::Result<()> {
        self.name_bytes += tensor.name.len();
        let limit = limits::CHECKPOINT_HEADER_BYTES;
        ensure!(self.name_bytes <= limit, "the names of its tensors are {}", limits::over(limit));
        self.tensors.push(tensor);
        check_tensor_count(self.tensors.len())
    }

    /// Returns `None` if the tensor's type is unknown.
    fn layout(&self, view: [Value<'a>; 4], dtype: Option<Value<'a>>) -> anyhow::Result<Option<Layout>> {
        let pickle = self.pickle;
        let [storage, offset, shape, strides] = view;
        let id = match pickle.object(storage).map(|object| object.class) {
            Some(Class::Persistent(id)) => pickle.items(id),
            _ => &[],
        };
        let &[Value::Text(b"storage"), class, Value::Text(key), ..] = id else {
            anyhow::bail!("it names no storage");
        };
        let Some(dtype) = pickle.global(dtype.unwrap_or(class)).and_then(|(_, name)| Dtype::of_torch(name)) else {
            return Ok(None);
        };
        let entry = format!("{}/{}", self.part, text::from_bytes(&key[..key.len().min(KEY_BYTES)]));
        let bytes = self.archive.find(&entry)?.with_context(|| format!("its storage {entry} is missing"))?;

        let size =
            |value: &Value<'_>| value.size().context("its offset, shape and strides are not all whole numbers from 0");
        let sizes = |tuple| pickle.items(tuple).iter().map(size).collect::<anyhow::Result<Vec<_>>>();
        Layout::new(dtype, bytes, size(&offset)?, sizes(shape)?, sizes(strides)?).map(Some)
    }
}
