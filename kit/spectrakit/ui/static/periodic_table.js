// The browser half of ui/controls/periodic_table.py.

const ROWS = [
  "H . . . . . . . . . . . . . . . . He",
  "Li Be . . . . . . . . . . B C N O F Ne",
  "Na Mg . . . . . . . . . . Al Si P S Cl Ar",
  "K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr",
  "Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe",
  "Cs Ba La Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn",
  ". . . Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu .",
  ". . . Th Pa U Np Pu Am Cm . . . . . . . .",
].map((row) => row.split(" "));
const SYMBOLS = new Set(ROWS.flat());

function render({ model, el }) {
  const table = Object.assign(document.createElement("div"), { className: "sk-periodic" });
  const others = Object.assign(document.createElement("div"), { className: "sk-chips" });
  el.append(table, others);
  el.style.width = "100%";

  const makeButton = (name) => {
    const button = Object.assign(document.createElement("button"), { textContent: name, value: name });
    button.onclick = () => model.send({ name });
    return button;
  };
  ROWS.forEach((row, period) =>
    row.forEach((symbol, group) => {
      if (symbol === ".") return;
      table.appendChild(makeButton(symbol)).style.gridArea = `${period + 1} / ${group + 1}`;
    }),
  );

  const draw = () => {
    const [chosen, available, extras] = ["chosen", "available", "extras"].map((name) => model.get(name));
    const names = new Set([...chosen, ...extras].filter((name) => !SYMBOLS.has(name)));
    others.replaceChildren(...[...names].map(makeButton));
    for (const button of el.querySelectorAll("button")) {
      const isChosen = chosen.includes(button.value);
      button.setAttribute("aria-pressed", isChosen);
      button.disabled = !isChosen && button.parentNode === table && !available.includes(button.value);
      button.title = button.disabled ? "No isotope in this spectrum" : isChosen ? "Remove" : "Add";
    }
  };
  draw();
  model.on("change", draw);
  return () => model.off("change", draw);
}

export default { render };
