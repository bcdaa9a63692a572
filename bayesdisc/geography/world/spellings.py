"""How WHO, JHU, ECDC, OWID and OpenFlights write what ISO 3166 and GeoNames write otherwise.

Names are separated by "|". Case, accents, punctuation and the order of words do not matter.
"""

ALIASES = {
    "ARE": "UAE",
    "BES": "Caribbean Netherlands",
    "BLM": "Saint Barthelemy (France)",
    "CHN": "Mainland China|PR China",
    "CIV": "Cote d Ivoire",
    "COD": "Congo (Kinshasa)|DR Congo|DRC|Congo, Dem. Rep.|Zaire",
    "COG": "Congo (Brazzaville)|Congo, Rep.",
    "CPV": "Cape Verde",
    "EGY": "Egypt, Arab Rep.",
    "FLK": "Falkland Islands (Islas Malvinas)",
    "FRO": "Faeroe Islands",
    "FSM": "Micronesia (country)|Micronesia, Fed. Sts.",
    "GBR": "UK|Great Britain",
    "GRC": "EL",
    "HKG": "Hong Kong SAR|Hong Kong SAR, China|Hong Kong, China"
    "|Hong Kong Special Administrative Region",
    "IRL": "Republic of Ireland",
    "IRN": "Iran, Islamic Rep.",
    "KOR": "Korea, Rep.|S. Korea",
    "LAO": "Lao PDR",
    "MAC": "Macau|Macao SAR|Macau SAR|Macao SAR, China|Macau SAR, China|Macao, China|Macau, China"
    "|Macao Special Administrative Region",
    "MKD": "Macedonia|The former Yugoslav Republic of Macedonia|Macedonia, FYR",
    "MMR": "Burma|Myanmar (Burma)",
    "PCN": "Pitcairn Islands",
    "PRK": "DPRK|DPR Korea|Korea, Dem. People's Rep.|N. Korea",
    "PSE": "Palestine|West Bank and Gaza|West Bank and Gaza Strip|Palestinian Territories"
    "|occupied Palestinian territory|occupied Palestinian territory, including east Jerusalem",
    "SJM": "Svalbard",
    "SWZ": "Swaziland",
    "TLS": "East Timor|Timor",
    "TWN": "Taiwan, China|Chinese Taipei|Taipei and environs|CNG1925",
    "VAT": "Holy See|Vatican City|Vatican City State",
    "VEN": "Venezuela, RB",
    "VIR": "United States Virgin Islands",
    "WLF": "Wallis and Futuna Islands",
    "XKX": "XKS|OWID_KOS|Kosovo (in accordance with UN Security Council resolution 1244 (1999))",
    "YEM": "Yemen, Rep.",
}

# Each name is one of these countries, and only the rest of the file can say which.
AMBIGUOUS = {
    "Congo": ("COG", "COD"),
    "Korea": ("KOR", "PRK"),
    "Virgin Islands": ("VIR", "VGB"),
}

# Each lies within, or is made of, these places. Its counts are not those of any one of them.
OVERLAPPING = {
    "Bonaire|Sint Eustatius|Saba": ("BES",),
    "Channel Islands": ("GGY", "JEY"),
    "England|Scotland|Wales|Northern Ireland|England and Wales": ("GBR",),
    "OWID_ENG|OWID_SCT|OWID_WLS|OWID_NIR": ("GBR",),
    "Northern Cyprus|OWID_CYN": ("CYP",),
    "West Bank|Gaza|Gaza Strip": ("PSE",),
    "Netherlands Antilles|AN|ANT": ("BES", "CUW", "SXM"),
    "Serbia and Montenegro|SCG": ("SRB", "MNE"),
}

NOT_COUNTRIES = (
    # Ships and events
    "Diamond Princess|Grand Princess|MS Zaandam|Cruise Ship|Diamond Princess cruise ship"
    "|Cases on an international conveyance Japan|JPG11668|International|International conveyance"
    "|International conveyance (Diamond Princess)|International conveyance (Japan)"
    "|International conveyance (American Samoa)|International conveyance (Kiribati)"
    "|International conveyance (Solomon Islands)|International conveyance (Vanuatu)"
    "|International commercial vessel|Summer Olympics 2020|Winter Olympics 2022"
    # Continents, and the regions of WHO
    "|Africa|America|Americas|Asia|Europe|Oceania|North America|South America|Central America"
    "|Latin America|Latin America and the Caribbean|Caribbean|Middle East|Sub-Saharan Africa"
    "|European Union|European Union (27)|EU|EU/EEA|EU/EEA (total)|Asia excl. China"
    "|African Region|Region of the Americas|Eastern Mediterranean|Eastern Mediterranean Region"
    "|European Region|South-East Asia|South-East Asia Region|Western Pacific"
    "|Western Pacific Region|AFRO|AMRO|EMRO|EURO|SEARO|WPRO"
    "|Africa (total)|America (total)|Asia (total)|Europe (total)|Oceania (total)"
    "|OWID_AFR|OWID_ASI|OWID_EUR|OWID_EUN|OWID_NAM|OWID_OCE|OWID_SAM|OWID_INT"
    # Income groups
    "|High income|Upper middle income|Lower middle income|Low income|High-income countries"
    "|Upper-middle-income countries|Lower-middle-income countries|Low-income countries"
    "|OWID_HIC|OWID_UMC|OWID_LMC|OWID_LIC"
    # Totals and remainders
    "|World|Worldwide|Global|Total|Grand total|All|All countries|OWID_WRL|World excl. China"
    "|World excl. China and South Korea|World excl. China, South Korea, Japan and Singapore"
    "|Other|Others|Unknown|Rest of the world"
    # No lasting population
    "|Antarctica|AQ|ATA|Bouvet Island|BV|BVT|Heard Island and McDonald Islands|HM|HMD"
    "|United States Minor Outlying Islands|UM|UMI"
)
