// The browser half of ui/controls/switch_table.py.

const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

function render({ model, el }) {
  const table = make("div", { className: "sk-switches" });
  el.style.width = "100%";
  table.dataset.lmSuppressShortcuts = true;
  el.append(table);
  // The answer to an earlier click must not wipe what is being typed.
  let typing = null;

  const makeRow = (name) => {
    const [box, value] = ["checkbox", "text"].map((type) => make("input", { type, spellcheck: false }));
    value.setAttribute("aria-label", `value of ${name}`);
    box.onchange = () => model.send({ name, on: box.checked });
    value.oninput = () => (typing = value);
    value.onblur = () => {
      if (typing === value) model.send({ name, text: value.value });
      typing = null;
    };
    value.onkeydown = (event) => {
      // JupyterLab would take the keys for its own commands.
      event.stopPropagation();
      if (event.key === "Enter") value.onblur();
    };
    const [row, label] = [make("div"), make("label")];
    label.append(box, name);
    row.append(label, value);
    row.dataset.name = name;
    return row;
  };

  const draw = () => {
    const rows = model.get("rows");
    const names = [...table.children].map((row) => row.dataset.name);
    if (names.length !== rows.length || rows.some(({ name }, at) => name !== names[at])) {
      table.replaceChildren(...rows.map(({ name }) => makeRow(name)));
    }
    rows.forEach(({ on, text, placeholder, doubtful }, at) => {
      const row = table.children[at];
      const [box, value] = row.querySelectorAll("input");
      box.checked = on;
      Object.assign(value, { placeholder, readOnly: on, title: text });
      if (value !== typing) value.value = text;
      row.classList.toggle("sk-doubtful", doubtful);
    });
  };
  draw();
  model.on("change:rows", draw);
  // The kernel answers every click, so that one it refused is taken back.
  model.on("msg:custom", draw);
  return () => ["change:rows", "msg:custom"].forEach((event) => model.off(event, draw));
}

export default { render };
