// Makes and updates elements. Text only ever goes in as text, so nothing can be read as markup.

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page lacks #${id}`);
  return element;
}

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {...(Node | string)} children
 */
export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @param {keyof SVGElementTagNameMap} tag
 * @param {Attributes} attributes
 * @param {...(Node | string)} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/**
 * Leaves text that is already right alone, so that the user can select it.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Keeps one child of `parent` for each item. Children are reused, so that focus, selection and
 * the rhythm of an LED outlast an update.
 * @template T
 * @param {Element} parent
 * @param {() => {element: Element, show: (item: T, index: number) => void}} create
 * @returns {(items: T[]) => void}
 */
export function listOf(parent, create) {
  /** @type {ReturnType<typeof create>[]} */
  const children = [];
  return (items) => {
    for (const child of children.splice(items.length)) child.element.remove();
    items.forEach((item, index) => {
      if (index === children.length) {
        children.push(create());
        parent.append(children[index].element);
      }
      children[index].show(item, index);
    });
  };
}

/**
 * Keeps the rows of a table of text.
 * @param {Element} body
 * @param {string[]} columns the class of each
 * @returns {(rows: {cells: string[], className?: string}[]) => void}
 */
export function rowsOf(body, columns) {
  return listOf(body, () => {
    const cells = columns.map((name) => html('td', {class: name}));
    const element = html('tr', {}, ...cells);
    return {
      element,
      show(row) {
        element.className = row.className || '';
        cells.forEach((cell, i) => setText(cell, row.cells[i]));
      },
    };
  });
}
