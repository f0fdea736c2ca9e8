// The tabs over the tables. The arrow keys move between them.

import {byId} from './dom.js';

/** @param {() => void} onChange */
export function createTabs(onChange) {
  const list = byId('tabs', HTMLElement);
  const tabs = [...list.querySelectorAll('button')];
  /** @param {HTMLElement} tab */
  const nameOf = (tab) => tab.getAttribute('aria-controls') || '';
  let current = tabs[0];

  /** @param {HTMLButtonElement} chosen */
  function open(chosen) {
    current = chosen;
    for (const tab of tabs) {
      tab.setAttribute('aria-selected', `${tab === chosen}`);
      tab.tabIndex = tab === chosen ? 0 : -1;
      for (const part of document.querySelectorAll(`#${nameOf(tab)}, #${nameOf(tab)}-tools`)) {
        part.toggleAttribute('hidden', tab !== chosen);
      }
    }
  }

  for (const tab of tabs) {
    tab.addEventListener('click', () => {
      open(tab);
      onChange();
    });
  }
  list.addEventListener('keydown', ({key}) => {
    if (key !== 'ArrowLeft' && key !== 'ArrowRight') return;
    const offered = tabs.filter((tab) => !tab.hidden);
    const move = key === 'ArrowRight' ? 1 : offered.length - 1;
    const next = offered[(offered.indexOf(current) + move) % offered.length];
    next.focus();
    next.click();
  });
  open(current);

  return {
    current: () => nameOf(current),

    /**
     * @param {string} name
     * @param {boolean} offered
     */
    offer(name, offered) {
      const tab = byId(`${name}-tab`, HTMLButtonElement);
      tab.hidden = !offered;
      if (tab.hidden && tab === current) tabs[0].click();
    },
  };
}
